import io
import json
import os
import subprocess
from contextlib import suppress

import numpy as np
import pytest
import soundfile
from support.system import RTBEAT, filled_pipe, needs

from rtbeat.audio.pcm import PcmFormat
from rtbeat.audio.pipes.source import PipeSource
from rtbeat.errors import RtbeatError

STEREO = np.random.default_rng(0).integers(-100, 100, (9001, 2)) / 128


def encoded(container="WAV", coding=None, samples=STEREO, rate=16_000):
    soundfile.write(file := io.BytesIO(), samples, rate, coding, format=container)
    return file.getvalue()


def rest_of(source):
    parts = []
    with suppress(EOFError):
        while True:
            parts.append(source.read(30).samples)
    source.close()
    return np.concatenate(parts)


def heard(octets, raw=None, channel=None):
    source = PipeSource(raw, channel, filled_pipe(octets))
    source.start()
    source.wait_open()
    return source.rate, rest_of(source)


def test_every_sample_arrives_even_if_writes_cut_samples_in_half():
    samples = np.arange(-1000, 1000, dtype="<i2") * 32
    reader, writer = os.pipe()
    source = PipeSource(PcmFormat(8000), descriptor=reader)
    source.start()
    data, parts = samples.tobytes() + b"\x01", []
    for start in range(0, len(data), 333):
        os.write(writer, data[start : start + 333])
        if start + 333 < len(data):
            parts.append(source.read(30).samples)
    os.close(writer)
    with suppress(EOFError):
        while True:
            parts.append(source.read(30).samples)
    os.close(reader)
    assert np.array_equal(np.concatenate(parts), samples / 32768)


@pytest.mark.parametrize("coding", ["PCM_U8", "PCM_16", "PCM_24", "PCM_32", "FLOAT", "DOUBLE"])
def test_a_wav_header_gives_the_format_and_raw_audio_takes_it_from_the_flags(coding):
    rate, samples = heard(encoded("WAVEX", coding))
    assert rate == 16_000
    assert np.array_equal(samples, STEREO)
    name = {"PCM_U8": "u8", "FLOAT": "f32le", "DOUBLE": "f64le"}.get(coding, f"s{coding[-2:]}le")
    assert np.array_equal(heard(encoded("RAW", coding), PcmFormat(16_000, 2, name), 2)[1], STEREO[:, 1])


@pytest.mark.parametrize("claimed", [0, 4000, 0x7FFFFFFF, 0xFFFFFFFF])
def test_a_header_that_cannot_know_the_length_loses_no_sound(claimed):
    octets = encoded()
    assert np.array_equal(heard(octets[:40] + claimed.to_bytes(4, "little") + octets[44:])[1], STEREO)


def test_tags_and_the_headers_of_later_files_are_not_played():
    song = encoded() + b"LIST\5\0\0\0INFOx\0"
    assert np.array_equal(heard(song + song)[1], np.vstack([STEREO, STEREO]))
    with pytest.raises(RtbeatError, match="differ in their format"):
        heard(song + encoded(rate=8000))


def test_a_header_that_comes_after_the_run_has_begun_still_gives_the_true_pace():
    reader, writer = os.pipe()
    source = PipeSource(PcmFormat(32_000), descriptor=reader)
    source.start()
    source.wait_open()
    os.write(writer, encoded(samples=STEREO[:800]))
    os.close(writer)
    assert len(rest_of(source)) / source.rate == pytest.approx(800 / 16_000, abs=1e-4)


@needs("ffmpeg")
def test_flac_is_decoded_as_it_comes():
    assert np.array_equal(heard(encoded("FLAC"))[1], STEREO)


@pytest.mark.parametrize(
    ("octets", "raw", "cause"),
    [
        (encoded("FLAC"), PcmFormat(44_100), "is FLAC.*install ffmpeg"),
        (encoded("MP3", rate=44_100), PcmFormat(44_100), "is MP3.*install ffmpeg"),
        (b"#EXTM3U\nsong.wav\n", PcmFormat(44_100), "is a playlist"),
        (b"\0\0\0 ftypM4A " + bytes(99), None, "is MP4.*replay -"),
        (bytes(999), None, "add --rate"),
        (encoded(rate=100), None, "100 Hz"),
    ],
    ids=["flac", "mp3", "playlist", "m4a", "raw", "slow"],
)
def test_what_cannot_be_followed_is_refused_with_its_true_cause(monkeypatch, octets, raw, cause):
    monkeypatch.setenv("PATH", "")
    with pytest.raises(RtbeatError, match=cause):
        heard(octets, raw)


def test_a_stereo_file_piped_into_listen_gives_its_true_tempo(song):
    mono, rate = soundfile.read(song)
    octets = encoded(samples=np.column_stack([mono, mono]), rate=rate)
    command = [*RTBEAT, "listen", "--input", "-", "--rate", "44100", "--format", "jsonl"]
    done = subprocess.run(command, input=octets, capture_output=True, timeout=120)
    assert json.loads(done.stdout.splitlines()[-1])["bpm"] == pytest.approx(120, abs=1)


def test_listen_starts_before_any_audio_has_come():
    pipe = subprocess.PIPE
    with subprocess.Popen(
        [*RTBEAT, "listen", "--input=-", "--rate=8000"], stdin=pipe, stderr=pipe
    ) as process:
        assert b"listening to standard input" in process.stderr.readline()


def test_arecords_24_bits_in_32_are_heard_at_their_true_level():
    header = bytearray(encoded(coding="PCM_32")[:44])
    header[34] = 24
    words = ((STEREO * 2**23).astype("<i4") & 0xFFFFFF).tobytes()
    assert np.array_equal(heard(bytes(header) + words)[1], STEREO)
    assert np.array_equal(heard(words, PcmFormat(16_000, 2, "s24_32le"))[1], STEREO)


@pytest.mark.parametrize("raw", [None, PcmFormat(48_000)])
@pytest.mark.parametrize("coding", ["PCM_16", "FLOAT"])
def test_pw_records_little_endian_au_is_read_by_its_header(monkeypatch, raw, coding):
    monkeypatch.setenv("PATH", "")
    soundfile.write(file := io.BytesIO(), STEREO, 16_000, coding, "LITTLE", "AU")
    octets = file.getvalue()
    rate, samples = heard(octets[:8] + b"\xff" * 4 + octets[12:], raw)  # of unknown length
    assert rate == 16_000
    assert np.array_equal(samples, STEREO)
