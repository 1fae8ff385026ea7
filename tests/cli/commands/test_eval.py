import csv
import json
import shutil
from functools import partial
from pathlib import Path

import numpy as np
import pytest
import soundfile
from support.system import rtbeat

from rtbeat.measure.accuracy import MEASURES
from rtbeat.synth.music import beat_times, groove

BEATS = beat_times(120, 10)


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    """Two recordings: one annotated rightly, and one on its off-beats."""
    monkeypatch.chdir(tmp_path)
    Path("set/more").mkdir(parents=True)
    for name, times in (("set/=right", BEATS), ("set/more/wrong", BEATS + 0.25)):
        soundfile.write(f"{name}.wav", groove(BEATS, 16_000, duration=9.9), 16_000)
        np.savetxt(f"{name}.beats", times)


@pytest.fixture
def evaluate(command):
    return partial(command, "eval", "--jobs", "1")


def f_measures(table):
    return {line.split(maxsplit=len(MEASURES))[-1]: float(line.split()[0]) for line in table.splitlines()[1:]}


@pytest.mark.parametrize("choice", [(), ("--engine", "comb"), ("--engine", "plp"), ("--method", "plp-dp")])
def test_each_file_gets_a_row_and_then_the_mean(evaluate, choice):
    status, out, err = evaluate("set", *choice)
    assert (status, err) == (0, "")
    assert out.split()[:5] == ["F", "CMLc", "CMLt", "AMLc", "AMLt"]
    assert f_measures(out) == pytest.approx(
        {"=right.wav": 1, "more/wrong.wav": 0, "mean of 2": 0.5}, abs=0.06
    )


def test_csv_and_json_hold_the_table_and_no_formula(evaluate):
    evaluate("set", "--method", "plp-dp", "--csv", "o.csv", "--json", "o.json")
    rows = csv.DictReader(Path("o.csv").read_text().splitlines())
    assert {row["file"]: row["F"] for row in rows} == {
        "./=right.wav": "1.000",
        "more/wrong.wav": "0.000",
        "mean": "0.500",
    }
    record = json.loads(Path("o.json").read_text())
    assert (record["format"], record["settings"], record["mean"]["F"]) == (1, {"method": "plp-dp"}, 0.5)


@pytest.mark.parametrize(("meter", "verdict"), [(4, 1), (3, 0)])
def test_the_meter_is_scored_against_the_annotated_bars(evaluate, meter, verdict):
    np.savetxt("set/=right.beats", np.column_stack((BEATS, np.arange(len(BEATS)) % meter + 1)))
    evaluate("set", "--method", "plp-dp", "--json", "o.json")
    assert [file["meter"] for file in json.loads(Path("o.json").read_text())["files"]] == [verdict, None]


def test_bad_files_do_not_stop_a_folder_in_any_number_of_jobs(evaluate):
    Path("set/broken.wav").write_text("not audio")
    shutil.copy("set/=right.beats", "set/broken.beats")
    for name in ("bare", "typo", "twice", "._hidden"):
        shutil.copy("set/=right.wav", f"set/{name}.wav")
    Path("set/typo.lab").write_text("0.5\n1.O\n")
    Path("set/twice.txt").touch()
    Path("set/twice.csv").touch()
    status, out, err = evaluate("set", "--method", "plp-dp")
    assert (status, f_measures(out)["mean of 2 (3 failed)"]) == (1, 0.5)
    for line, cause in zip(
        err.splitlines(), ("bare.wav", "broken.wav", "both fit", "typo.lab, line 2"), strict=True
    ):
        assert cause in line
    parallel = rtbeat("eval", "set", "--method", "plp-dp", "--jobs", 2)
    assert (parallel.returncode, parallel.stdout, parallel.stderr) == (status, out, err)


def test_annotations_may_lie_in_a_folder_of_their_own(evaluate):
    Path("labels").mkdir()
    Path("set/more/wrong.beats").unlink()
    shutil.copy("set/=right.beats", "labels/WRONG.wav.TXT")
    out = evaluate("set/more", "--annotations", "labels", "--method", "plp-dp")[1]
    assert f_measures(out)["wrong.wav"] == 1


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("nowhere", "does not exist"),
        ("set/=right.wav", "is not a folder"),
        ("set --method smooth --engine comb", "leave it or --method out"),
        ("set --kernel 4", "add --method"),
        ("set --jobs 0", "from 1 to"),
        ("set --csv set/=right.beats", "is also the input"),
    ],
)
def test_a_slip_is_refused_in_one_line(evaluate, words, message):
    status, out, err = evaluate(*words.split())
    assert (bool(status), out, err.count("\n")) == (True, "", 1)
    assert message in err


@pytest.mark.parametrize(("bar", "recognised"), [(4, 1), (3, 0)])
def test_the_meter_is_scored_where_bars_are_annotated(evaluate, bar, recognised):
    np.savetxt("set/=right.beats", np.column_stack((BEATS, np.arange(len(BEATS)) % bar + 1)))
    evaluate("set", "--method", "plp-dp", "--json", "o.json")
    assert [row["meter"] for row in json.loads(Path("o.json").read_text())["files"]] == [recognised, None]


@pytest.mark.parametrize(("first", "score"), [(0, 1), (1, 0)])
def test_an_engine_is_scored_by_what_a_sequencer_would_play(evaluate, first, score):
    beats = beat_times(120, 40)
    soundfile.write("set/=right.wav", groove(beats, 16_000), 16_000)
    np.savetxt("set/=right.beats", np.column_stack((beats, (np.arange(len(beats)) - first) % 4 + 1)))
    evaluate("set", "--json", "o.json")
    with_bars, without = json.loads(Path("o.json").read_text())["files"]
    assert (with_bars["in-bar-F"], without["in-bar-F"]) == (pytest.approx(score, abs=0.1), None)
