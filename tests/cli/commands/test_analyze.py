import csv
import json
import re
import shutil
import subprocess
from functools import partial
from pathlib import Path
from xml.etree import ElementTree

import mido
import numpy as np
import pytest
import soundfile
from support.system import RTBEAT

from rtbeat.measure.annotations import read_annotation
from rtbeat.synth.music import beat_times, groove

BEATS = beat_times(120, 8)
FILES = {"beats": "o.beats", "json": "o.json", "csv": "o.csv", "labels": "o.txt", "midi-file": "o.mid"}
FILES |= {"clicks": "o.wav", "plot": "o.png", "rekordbox": "o.xml"}
EVERY_FILE = [word for flag, name in FILES.items() for word in (f"--{flag}", name)]


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    (tmp_path / "music").mkdir()
    monkeypatch.chdir(tmp_path / "music")
    soundfile.write("a.wav", groove(BEATS, 16_000), 16_000)


@pytest.fixture
def analyze(command):
    return partial(command, "analyze")


def test_the_summary_gives_tempo_meter_and_reliability(analyze):
    status, out, err = analyze("a.wav")
    assert (status, err) == (0, "")
    assert re.fullmatch(r"a\.wav: (119\.9|120\.[01]) BPM, 4 beats in a bar, 15 beats, 9\d% reliable\n", out)


def test_every_file_holds_the_same_beats(analyze):
    assert analyze("a.wav", "--method", "template", "--onsets", *EVERY_FILE)[0] == 0
    for name in ("o.beats", "o.csv", "o.txt"):
        assert read_annotation(Path(name)).beats == pytest.approx(BEATS, abs=0.012)
    record = json.loads(Path("o.json").read_text())
    assert (record["format"], record["method"], record["meter"]) == (1, "template", 4)
    assert [beat["time"] for beat in record["beats"]] == pytest.approx(BEATS, abs=0.012)
    assert len(record["onsets"]) > len(BEATS)
    row = list(csv.DictReader(Path("o.csv").read_text().splitlines()))[5]
    assert (row["subdivision"], row["reliable"], row["position"]) == ("2", "true", "")
    assert sum(message.type == "note_on" for message in mido.MidiFile("o.mid")) == len(BEATS)
    clicks = soundfile.read("o.wav")[0] - soundfile.read("a.wav")[0] / 2
    assert np.unique(np.rint(np.flatnonzero(np.abs(clicks) > 0.1) / 8000)) / 2 == pytest.approx(BEATS)
    assert Path("o.png").read_bytes().startswith(b"\x89PNG")


def test_silence_has_no_beat_and_still_gives_every_file(analyze):
    soundfile.write("a.wav", np.zeros(100), 16_000)
    assert analyze("a.wav", *EVERY_FILE) == (0, "a.wav: no beat found\n", "")
    assert all(Path(name).exists() for name in FILES.values())


def test_beats_found_in_noise_come_with_a_warning(analyze):
    soundfile.write("a.wav", np.random.default_rng(0).normal(0, 0.1, 90 * 8000), 8000)
    assert "its beats are a guess" in analyze("a.wav", "--method", "plp-dp")[2]


def test_beats_and_onsets_print_one_a_line(analyze):
    lines = np.loadtxt(analyze("a.wav", "--format", "beats")[1].splitlines())
    assert lines[:, 0] == pytest.approx(BEATS, abs=0.012)
    assert list(lines[:5, 1]) == [1, 2, 3, 4, 1]
    onsets = np.loadtxt(analyze("a.wav", "--onsets")[1].splitlines())
    assert np.abs(onsets - np.rint(8 * onsets) / 8).max() < 0.015  # all on the grid of sixteenths
    assert len(onsets) > len(BEATS)


def test_a_name_stays_text_in_the_plot(analyze):
    shutil.copy("a.wav", "$x^$ 曲.wav")
    assert analyze("$x^$ 曲.wav", "--plot", "o.svg", "--tempogram", "cyclic")[::2] == (0, "")
    assert "$x^$" in Path("o.svg").read_text(encoding="utf-8")


def test_one_bad_file_does_not_stop_the_others(analyze):
    shutil.copy("a.wav", "c.wav")
    Path("b.wav").touch()
    status, out, err = analyze("a.wav", "b.wav", "c.wav", "--format", "jsonl", "--csv", "{name}.csv")
    assert (status, [json.loads(line)["file"] for line in out.splitlines()]) == (1, ["a.wav", "c.wav"])
    assert err.startswith("rtbeat: b.wav is empty")
    assert sorted(path.name for path in Path().glob("*.csv")) == ["a.csv", "c.csv"]


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("a.wav --clicks a.wav", "is also the input"),
        ("--json a.wav b.wav", "named like a recording"),
        ("a.wav b.wav --csv o.csv", "{name}"),
        ("a.wav --csv o.txt --labels o.txt", "two outputs"),
        ("a.wav --plot o.doc", "no picture format"),
        ("a.wav --tempogram cyclic", "add --plot"),
        ("- --clicks o.wav", "standard input is a pipe"),
        ("- --rekordbox o.xml", "standard input is a pipe"),
        ("a.wav --rekordbox o.xml --json o.xml", "two outputs"),
        ("- -", "only once"),
        ("a.wav --channel 2", "channel"),
        ("a.wav --meter 6/7", "such as 6/8"),
        ("a.wav --published", "two-state"),
        ("a.wav --bpm-range 10 20", "from 30 to 300"),
    ],
)
def test_a_slip_is_refused_in_one_line_before_anything_is_written(analyze, words, message):
    before = Path("a.wav").read_bytes()
    status, out, err = analyze(*words.split())
    assert (bool(status), out, err.count("\n")) == (True, "", 1)
    assert message in err
    assert [(path.name, path.read_bytes()) for path in Path().iterdir()] == [("a.wav", before)]


def test_a_folder_stands_for_the_recordings_in_and_below_it(analyze):
    Path("set/live").mkdir(parents=True)
    assert "holds no recordings" in analyze("set")[2]
    for name in ("set/b.WAV", "set/live/c.wav", "set/._b.wav", "set/notes.txt"):
        shutil.copy("a.wav", name)
    status, out, _ = analyze("set", "--format", "jsonl", "--csv", "{name}.csv")
    assert status == 0
    assert [Path(json.loads(line)["file"]) for line in out.splitlines()] == [
        Path("set/b.WAV"),
        Path("set/live/c.wav"),
    ]
    assert sorted(path.name for path in Path().glob("*.csv")) == ["b.csv", "c.csv"]


def test_standard_input_is_analysed_like_the_file(analyze):
    words = [*RTBEAT, "analyze", "-", "--beats", "{name}.beats"]
    piped = subprocess.run(words, input=Path("a.wav").read_bytes(), capture_output=True, check=True)
    assert piped.stdout.startswith(b"standard input: ")
    assert Path("stdin.beats").read_text() == analyze("a.wav", "--format", "beats")[1]


def test_a_channel_is_analysed_and_clicked_alone(analyze):
    left, right = (groove(beat_times(bpm, 8), 16_000, duration=8) for bpm in (100, 130))
    soundfile.write("a.wav", np.column_stack((left, right)), 16_000)
    for channel, bpm in (("1", 100), ("2", 130)):
        _, out, _ = analyze("a.wav", "--channel", channel, "--format", "jsonl", "--clicks", "o.wav")
        assert (json.loads(out)["bpm"], soundfile.info("o.wav").channels) == (pytest.approx(bpm, rel=0.01), 1)


@pytest.mark.parametrize("method", ["smooth", "plp-dp"])
def test_6_8_has_two_beats_in_a_bar_and_is_the_tempo_maps_time_signature(analyze, method):
    _, out, _ = analyze("a.wav", "--meter", "6/8", "--method", method, "--midi-file", "o.mid")
    assert "2 beats in a bar" in out
    last = [message for message in mido.MidiFile("o.mid") if message.type == "time_signature"][-1]
    assert (last.numerator, last.denominator) == (6, 8)


def test_recordings_of_one_name_get_files_of_their_own_and_share_a_collection(analyze):
    for name in ("set/x/a.wav", "set/y/A.wav", "set/y/A.aif", "set/y/b.wav"):
        Path(name).parent.mkdir(parents=True, exist_ok=True)
        shutil.copy("a.wav", name)
    status, _, err = analyze("set", "--midi-file", "{name}.mid", "--rekordbox", "all.xml")
    assert (status, err.count("shares its name")) == (0, 3)
    assert {path.stem for path in Path().glob("*.mid")} == {"x-a", "y-A-wav", "y-A-aif", "b"}
    assert {message.tempo for message in mido.MidiFile("b.mid") if message.type == "set_tempo"} == {500_000}
    grids = ElementTree.parse("all.xml").iterfind("COLLECTION/TRACK")
    assert [[marker.get("Bpm") for marker in grid] for grid in grids] == [["120.00"]] * 4
