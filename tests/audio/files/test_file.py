import os
import shlex
import subprocess
import threading
import tracemalloc

import numpy as np
import pytest
import soundfile
from support.system import filled_pipe, needs, unix_only

from rtbeat import RtbeatError
from rtbeat.audio.files.file import AudioFile
from rtbeat.synth.music import beat_times, groove

RATE = 48_000
MUSIC = groove(beat_times(120, 3), RATE, duration=3)
STEREO = np.stack([MUSIC, MUSIC[::-1]], axis=1)


def read(path, size=4096):
    with AudioFile(path) as file:
        return np.concatenate(list(file.blocks(size)))


def likeness(samples):
    """The correlation with the music, which a shift of a millisecond would ruin."""
    return np.corrcoef(np.diff(samples[: len(MUSIC), 0]), np.diff(MUSIC))[0, 1]


def convert(source, target, flags=""):
    subprocess.run(["ffmpeg", "-v", "error", "-i", source, *shlex.split(flags), f"file:{target}"], check=True)
    return target


@pytest.fixture
def wav(tmp_path):
    soundfile.write(tmp_path / "music.wav", MUSIC, RATE)
    return tmp_path / "music.wav"


@pytest.fixture
def no_ffmpeg(monkeypatch, tmp_path):
    monkeypatch.setenv("PATH", str(tmp_path))


@pytest.mark.parametrize(
    ("container", "coding"),
    [
        *(("WAV", coding) for coding in ("PCM_U8", "PCM_24", "FLOAT", "DOUBLE", "ULAW")),
        *((container, None) for container in ("RF64", "W64", "AIFF", "CAF", "FLAC", "OGG", "MP3")),
    ],
)
def test_common_formats_need_no_ffmpeg_whatever_their_name(tmp_path, no_ffmpeg, container, coding):
    path = tmp_path / "Ünï 曲 (1).dat"
    soundfile.write(path, MUSIC, RATE, coding, format=container)
    with AudioFile(path) as file:
        assert (file.rate, file.channels, file.duration) == (RATE, 1, 3)
    assert likeness(read(path)) > 0.8


@needs("ffmpeg")
@pytest.mark.parametrize("name", ["song.m4a", "song.webm", "-song: take 2.wv"])
def test_other_formats_go_through_ffmpeg_without_a_shift(wav, name):
    assert likeness(read(convert(wav, wav.with_name(name)))) > 0.8


@needs("ffmpeg")
def test_a_tagged_mp3_needs_no_ffmpeg(wav, request):
    path = convert(wav, wav.with_name("tagged.mp3"), f"-write_id3v1 1 -metadata comment={'x' * 30_000}")
    request.getfixturevalue("no_ffmpeg")
    assert likeness(read(path)) > 0.8


@needs("ffmpeg")
def test_without_ffmpeg_the_message_says_to_install_it(wav, request):
    path = convert(wav, wav.with_name("song.m4a"))
    request.getfixturevalue("no_ffmpeg")
    with pytest.raises(RtbeatError, match=r"song\.m4a .* install ffmpeg"):
        read(path)


@pytest.mark.parametrize("size", [1, 511, 16_384, 100_000])
def test_blocks_have_the_size_asked_for_and_lose_nothing(tmp_path, size):
    soundfile.write(tmp_path / "a.wav", STEREO[:40_000], RATE, "FLOAT")
    with AudioFile(tmp_path / "a.wav") as file:
        blocks = list(file.blocks(size))
    assert {len(block) for block in blocks[:-1]} <= {size}
    np.testing.assert_array_equal(np.concatenate(blocks), STEREO[:40_000])


@pytest.mark.parametrize("container", ["WAV", "WAVEX"])
@pytest.mark.parametrize("coding", ["PCM_U8", "PCM_16", "PCM_24", "PCM_32", "FLOAT", "DOUBLE"])
@pytest.mark.parametrize("claimed", [0, 48_000, 0xFFFFFFFF])
def test_a_crashed_recorder_loses_no_sound(tmp_path, no_ffmpeg, container, coding, claimed):
    path = tmp_path / "take.wav"
    soundfile.write(path, STEREO, RATE, coding, format=container)
    whole, octets = read(path), bytearray(path.read_bytes())
    for place in (4, octets.index(b"data") + 4):
        octets[place : place + 4] = claimed.to_bytes(4, "little")
    path.write_bytes(octets[:-1])
    np.testing.assert_allclose(read(path), whole[:-1], atol=1e-7)


def test_an_unfinished_rf64_file_loses_no_sound(tmp_path, no_ffmpeg):
    path = tmp_path / "take.wav"
    soundfile.write(path, STEREO, RATE, format="RF64")
    whole, octets = read(path), path.read_bytes()
    path.write_bytes(octets[:20] + bytes(24) + octets[44:])
    np.testing.assert_array_equal(read(path), whole)


@pytest.mark.parametrize("tail", [b"LIST\4\0\0\0INFO", b"TAG" + b"x" * 125])
def test_tags_after_the_sound_are_not_played(wav, tail):
    wav.write_bytes(wav.read_bytes() + tail)
    assert len(read(wav)) == len(MUSIC)


@needs("ffmpeg")
@pytest.mark.parametrize("suffix", [".mp3", ".ogg"])
def test_joined_files_are_read_to_the_end(wav, suffix, capfd):
    parts = [convert(wav, wav.with_name(name + suffix)).read_bytes() for name in ("one", "two")]
    (joined := wav.with_name("joined" + suffix)).write_bytes(b"".join(parts))
    assert len(read(joined)) / RATE == pytest.approx(6, abs=0.2)
    assert not capfd.readouterr().err


@needs("ffmpeg")
def test_an_mp3_that_does_not_state_its_length_is_never_cut_short_in_silence(wav, request):
    loud_start = np.concatenate([np.random.default_rng(0).uniform(-1, 1, RATE), np.zeros(9 * RATE)])
    soundfile.write(wav, loud_start, RATE)
    path = convert(wav, wav.with_name("old.mp3"), "-q:a 2 -write_xing 0")
    assert len(read(path)) / RATE == pytest.approx(10, abs=0.2)
    request.getfixturevalue("no_ffmpeg")
    with pytest.raises(RtbeatError, match=r"beyond \d.* install ffmpeg"):
        read(path)


@needs("ffmpeg")
def test_reading_goes_on_past_damage(wav):
    path = convert(wav, wav.with_name("scratched.flac"))
    octets = bytearray(path.read_bytes())
    octets[len(octets) // 2 : len(octets) // 2 + 200] = bytes(200)
    path.write_bytes(octets)
    np.testing.assert_allclose(read(path)[-RATE // 2 :, 0], MUSIC[-RATE // 2 :], atol=1e-4)


@unix_only
def test_a_pipe_is_read_like_a_file(wav):
    os.mkfifo(pipe := wav.with_name("pipe"))
    threading.Thread(target=pipe.write_bytes, args=[wav.read_bytes()], daemon=True).start()
    np.testing.assert_array_equal(read(pipe), read(wav))


def test_memory_does_not_grow_with_the_file(tmp_path):
    soundfile.write(tmp_path / "long.wav", np.zeros(8000 * 600, np.int16), 8000)
    tracemalloc.start()
    with AudioFile(tmp_path / "long.wav") as file:
        count = sum(map(len, file.blocks(10_000)))
    _, peak = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    assert count == 8000 * 600
    assert peak < 1e6


@pytest.mark.parametrize(
    ("make", "complaint"),
    [
        (lambda path: None, "does not exist"),
        (lambda path: path.mkdir(), "is a folder"),
        (lambda path: path.touch(), "is empty"),
        (lambda path: path.write_text("#EXTM3U\nsong.mp3\n"), "is a playlist"),
        (lambda path: path.write_text("<html>404</html>" * 50), "no audio|install ffmpeg"),
        (lambda path: path.write_bytes(b"\xff\xfb" + b"junk" * 999), "no audio|install ffmpeg"),
        (lambda path: soundfile.write(path, [], RATE, format="WAV"), "no sound|install ffmpeg"),
        (lambda path: soundfile.write(path, MUSIC, 100, format="WAV"), "100 Hz.* 8000 to 192000"),
        (lambda path: soundfile.write(path, np.zeros((9, 99)), RATE, format="WAV"), "99 channels.* 1 to 64"),
    ],
)
def test_what_is_no_recording_is_refused_by_name(tmp_path, capfd, make, complaint):
    make(path := tmp_path / "take.mp3")
    with pytest.raises(RtbeatError, match=rf"take\.mp3 .*({complaint})"):
        read(path)
    assert not capfd.readouterr().err


def test_a_url_is_refused_as_one():
    with pytest.raises(RtbeatError, match="is a URL"):
        read("http://127.0.0.1/radio.mp3")


def test_one_channel_can_be_read_alone(tmp_path):
    soundfile.write(path := tmp_path / "a.wav", STEREO, RATE, "FLOAT")
    with AudioFile(path, channel=2) as file:
        np.testing.assert_array_equal(np.concatenate(list(file.blocks(999))), STEREO[:, 1:])
    with pytest.raises(RtbeatError, match="no channel 3: give one from 1 to 2"), AudioFile(path, channel=3):
        pass


def test_without_ffmpeg_an_mp3_that_is_read_only_in_part_says_so(tmp_path, no_ffmpeg):
    soundfile.write(path := tmp_path / "joined.mp3", MUSIC, RATE)
    path.write_bytes(path.read_bytes() * 2)
    with pytest.raises(RtbeatError, match=r"beyond 3\.0 s: install ffmpeg"):
        read(path)


@pytest.fixture
def pipe_in(monkeypatch):
    """Makes these bytes the standard input."""

    def feed(octets):
        descriptor = filled_pipe(octets)
        monkeypatch.setattr("rtbeat.audio.files.file.standard_input", lambda: descriptor)

    return feed


@pytest.mark.parametrize("ffmpeg", [False, pytest.param(True, marks=needs("ffmpeg"))])
@pytest.mark.parametrize("form", ["FLAC", "OGG", "MP3", "AIFF", "WAV ULAW"])
def test_any_format_can_come_on_standard_input(tmp_path, pipe_in, request, ffmpeg, form):
    container, *coding = form.split()
    soundfile.write(path := tmp_path / "song", MUSIC, RATE, *coding, format=container)
    ffmpeg or request.getfixturevalue("no_ffmpeg")
    pipe_in(path.read_bytes())
    assert likeness(read("-")) > 0.8


@needs("ffmpeg")
def test_an_m4a_with_its_index_at_the_end_can_come_on_standard_input(wav, pipe_in):
    pipe_in(convert(wav, wav.with_name("song.m4a")).read_bytes())
    assert likeness(read("-")) > 0.8


@pytest.mark.parametrize(
    ("octets", "cause"),
    [
        (b"", "is empty"),
        (bytes(999), "no known audio header.*--rate"),
        (b"[playlist]\nFile1=a", "is a playlist"),
    ],
    ids=["empty", "raw", "playlist"],
)
def test_what_is_no_recording_on_standard_input_is_refused_with_its_cause(pipe_in, octets, cause):
    pipe_in(octets)
    with pytest.raises(RtbeatError, match=f"standard input .*{cause}"):
        read("-")


def test_arecords_24_bits_in_32_are_read_at_their_true_level(tmp_path):
    soundfile.write(path := tmp_path / "take.wav", np.full(800, 0.5 / 256), RATE, "PCM_32")
    octets = bytearray(path.read_bytes())
    octets[34] = 24
    path.write_bytes(octets + b"LIST\4\0\0\0INFO")
    assert read(path)[:, 0].tolist() == [0.5] * 800
