import json
import re
import subprocess

import mido
import numpy as np
import pytest
import soundfile
from support.system import RTBEAT

from rtbeat import Beat
from rtbeat.export.lines import FORMATS
from rtbeat.synth import music as synth


@pytest.fixture(scope="module")
def snippet(tmp_path_factory):
    path = tmp_path_factory.mktemp("music") / "snippet.wav"
    soundfile.write(path, synth.groove(synth.beat_times(150, 3.6, start=0), 16_000), 16_000)
    return path


def test_each_format_gives_a_line_a_beat_with_the_bar_where_it_is_known():
    known, unknown = Beat(61.25, 120.04, 0.934, 7, 1, 3), Beat(0.5, 90, 1, 0)
    assert FORMATS["beats"](known) == "61.2500\t1"
    assert FORMATS["beats"](unknown) == "0.5000"
    assert FORMATS["text"](known) == "  1:01.250  120.0 BPM  confidence  93%  beat 1 of 3"
    assert json.loads(FORMATS["jsonl"](unknown)) == {
        **{"time": 0.5, "bpm": 90, "confidence": 1, "count": 0, "position": None, "meter": None},
        **dict.fromkeys(("title", "section", "bar", "song_time", "breakdown", "phrase")),
    }


def test_replay_prints_the_beats_and_writes_clicks_and_a_tempo_map(command, song, tmp_path):
    clicks, tempo_map = tmp_path / "clicks.wav", tmp_path / "map.mid"
    status, out, err = command(
        "replay", song, "--format", "jsonl", "--clicks", clicks, "--midi-file", tempo_map
    )
    times = np.array([json.loads(line)["time"] for line in out.splitlines()])
    assert (status, err) == (0, "")
    assert times[-10:] == pytest.approx(np.round(times[-1] * 2) / 2 - 0.5 * np.arange(10)[::-1], abs=0.01)
    added = soundfile.read(clicks)[0] - soundfile.read(song)[0] / 2
    assert np.flatnonzero(np.abs(added) > 0.01)[0] / 44_100 == pytest.approx(times[0], abs=0.001)
    assert sum(message.type == "note_on" for message in mido.MidiFile(tempo_map)) == len(times)


def test_full_speed_real_time_and_a_pipe_give_the_same_beats(command, snippet, tmp_path):
    flags = ["--format", "beats", "--no-model", "--offset", "-30"]
    _, flat, _ = command("replay", snippet, *flags, "--clicks", tmp_path / "flat.wav")
    _, paced, _ = command("replay", snippet, *flags, "--clicks", tmp_path / "paced.wav", "--realtime")
    pcm = soundfile.read(snippet, dtype="int16")[0].tobytes()
    listen = [*RTBEAT, "listen", "--input", "-", "--rate", "16000", *flags]
    piped = subprocess.run(listen, input=pcm, capture_output=True, timeout=120, check=True).stdout.decode()
    assert len(flat.splitlines()) >= 3
    assert flat.splitlines() == paced.splitlines() == piped.splitlines()
    assert (tmp_path / "flat.wav").read_bytes() == (tmp_path / "paced.wav").read_bytes()


def test_outputs_in_the_settings_file_are_left_alone_by_a_replay_at_full_speed(command, snippet, config_path):
    plain = command("replay", snippet)
    config_path.parent.mkdir()
    config_path.write_text('version = 1\nmidi = ["absent"]\noffset = -40\n')
    assert command("replay", snippet) == plain


def test_a_file_without_a_beat_says_so(command, tmp_path):
    soundfile.write(path := tmp_path / "silence.wav", np.zeros(16_000), 8000)
    assert command("replay", path) == (0, "", f"rtbeat: no beat was found in {path}\n")


def test_the_demo_prints_beats_and_ends_by_itself(command, snippet, monkeypatch):
    beats = synth.beat_times(150, 3.6, start=0)
    monkeypatch.setattr(synth, "demo_music", lambda rate: (synth.groove(beats, rate), beats))
    status, out, _ = command("demo", "--mute", "--format", "beats", "--no-model")
    assert status == 0
    assert re.fullmatch(r"(\d\.\d{4}(\t\d)?\n){3,}", out)


@pytest.mark.parametrize(
    ("arguments", "cure"),
    [
        ("replay {song} --clicks {song}", "also the input"),
        ("replay {song} --clicks {folder}/out.txt", ".wav"),
        ("replay {song} --midi-file {folder}/absent/out.mid", "make the folder"),
        ("replay {song} --midi-raw {folder}/absent", "check the path"),
        ("replay {song} {folder}/absent.wav", "does not exist"),
        ("replay {song} --channel 2", "channel"),
        ("replay - -", "only once"),
        ("replay {song} --midi-raw {song}", "not a device"),
        ("listen --input -", "add --rate"),
        ("listen --input - --rate 100", "8000 to 192000"),
        ("listen --input - --rate 44.1", "whole number"),
        ("listen --rate 44100", "its own format"),
        ("listen --channel 0", "1 to 64"),
        ("listen --offset -301", "-300 to 1000"),
        ("listen --offset nan", "-300 to 1000"),
        ("listen --offset -200 --osc 127.0.0.1:9@-200", "whole offset"),
        ("listen --osc desk", "HOST:PORT"),
        ("listen --osc 127.0.0.1:9 --osc 127.0.0.1:9", "twice"),
        ("listen --midi-note 128", "0 to 127"),
    ],
)
def test_a_bad_request_gets_one_line_with_the_cure_and_nothing_is_written(
    command, song, tmp_path, arguments, cure
):
    before = song.read_bytes()
    status, out, err = command(*(word.format(song=song, folder=tmp_path) for word in arguments.split()))
    assert status
    assert (out, err.count("\n")) == ("", 1)
    assert cure in err
    assert (song.read_bytes(), list(tmp_path.iterdir())) == (before, [])


def test_files_in_a_row_are_one_stream(command, snippet, tmp_path):
    music, rate = soundfile.read(snippet)
    soundfile.write(joined := tmp_path / "joined.wav", np.tile(music, 3), rate)
    assert command("replay", snippet, snippet, snippet) == command("replay", joined)


def test_files_in_a_row_may_differ_in_rate_and_channels(command, song, tmp_path):
    first = synth.groove(synth.beat_times(100, 8), 8000, duration=8)
    soundfile.write(path := tmp_path / "first.flac", np.column_stack((first, first)), 8000)
    _, out, _ = command("replay", path, song, "--format", "jsonl", "--clicks", tmp_path / "clicks.wav")
    beats = [json.loads(line) for line in out.splitlines()]
    assert (beats[0]["bpm"], beats[-1]["bpm"]) == pytest.approx((100, 120), rel=0.02)
    assert beats[-1]["time"] == pytest.approx(round(2 * beats[-1]["time"]) / 2, abs=0.02)
    assert soundfile.info(tmp_path / "clicks.wav").duration == pytest.approx(20, abs=0.01)


def test_a_channel_or_standard_input_gives_the_beats_of_the_plain_file(
    command, snippet, tmp_path, config_path
):
    config_path.parent.mkdir()
    config_path.write_text("channel = 3\n")  # of an interface, and so not for files
    music, rate = soundfile.read(snippet)
    soundfile.write(path := tmp_path / "two.wav", np.column_stack((music[::-1], music)), rate)
    plain = command("replay", snippet)
    assert plain[1]
    assert command("replay", path, "--channel", 2) == plain
    piped = subprocess.run(
        [*RTBEAT, "replay", "-"], input=snippet.read_bytes(), capture_output=True, check=True
    )
    assert piped.stdout.decode().splitlines() == plain[1].splitlines()


def test_at_full_speed_the_set_list_gives_the_tempo_and_the_program(command, song, tmp_path):
    (titles := tmp_path / "set.csv").write_text("Title,Tempo,Program\nSlow,60,7\n")
    _, out, _ = command("replay", song, "--setlist", titles, "--midi-log", log := tmp_path / "log")
    assert float(out.splitlines()[-1].split()[1]) == pytest.approx(60, abs=1)
    assert log.read_text().startswith("0.0000\tc9 07")


@pytest.mark.parametrize("flag", ["--midi-log", "--midi-file", "--clicks"])
@pytest.mark.parametrize("victim", ["gig.toml", "set.txt"])
def test_no_output_replaces_the_settings_or_the_set_list(command, song, tmp_path, flag, victim):
    texts = {"gig.toml": 'setlist = "set.txt"', "set.txt": "Slow 60"}
    for name, text in texts.items():
        (tmp_path / name).write_text(text)
    status, _, complaint = command("replay", song, "--config", tmp_path / "gig.toml", flag, tmp_path / victim)
    assert (status, "is also the input" in complaint, (tmp_path / victim).read_text()) == (
        1,
        True,
        texts[victim],
    )


def test_a_reference_channel_takes_the_machine_out_of_a_file(command, song, tmp_path):
    machine, rate = soundfile.read(song)
    machine = np.tile(machine, 2)
    soundfile.write(
        both := tmp_path / "both.wav", np.column_stack([machine, np.roll(machine, 300) / 2]), rate
    )
    with_it, without = (
        command("replay", both, "--coast", 1, "--format", "beats", *flags)[1].splitlines()
        for flags in (("--reference-channel", 1), ("--channel", 2))
    )
    assert len(with_it) < len(without) / 2
    assert "has no channel 2 for the reference" in command("replay", song, "--reference-channel", 1)[2]
    assert "cannot be both" in command("replay", both, "--reference-channel", 2, "--channel", 2)[2]
