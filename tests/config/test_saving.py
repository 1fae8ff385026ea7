import errno
import random
import tomllib
from pathlib import Path

import pytest

from rtbeat import RtbeatError
from rtbeat.config.config_file import load_config
from rtbeat.config.saving import SettingsFile, save_calibration
from rtbeat.config.set_list.reading import stored_songs
from rtbeat.live.options import OPTIONS

KEYS = """\
# The Crown

input = "Scarlett # 2"  # the red one
# for the waltzes
meter = 3
midi = 'TR-8@-3.0'
osc = [  # front of house
  "9000",  # lights
  # video
  "9001",
]

# Pedals
[controls]
tap = "cc 64"

# First set
"""
ANN = '\n# Ann sings\n[[songs]]\ntitle = "Valerie"  # in E\ntempo = "105 bpm"  # not faster\n'
BOB = '\n# Bob sings\n[[songs]]  # new\ntitle = "Kiss"\ntempo = 112\n# coast = 2\n'
PLAIN = '\n[[songs]]\ntitle = "Encore"\n'
TEXT = KEYS + ANN + BOB + PLAIN
VALERIE, KISS, ENCORE = (
    {"title": "Valerie", "tempo": 105},
    {"title": "Kiss", "tempo": 112},
    {"title": "Encore"},
)


@pytest.fixture
def path(tmp_path):
    (tmp_path / "config.toml").write_text(TEXT)
    return tmp_path / "config.toml"


class Run:
    def __init__(self, path, **flags):
        config = load_config(path, missing_ok=True)
        self.values = {
            each.key: each.write(each.read(config.values.get(each.key))) for each in OPTIONS.values()
        }
        self.values |= flags
        self.file = SettingsFile(config, OPTIONS.values(), self.values, flags)

    def save(self, **changes):
        self.values |= {key.replace("_", "-"): value for key, value in changes.items()}
        self.file.save(self.values)


def stored(path):
    return tomllib.loads(path.read_text())


def songs(path):
    return [song.fields() for song in stored_songs(load_config(path))]


def text(path):
    return path.read_text().replace("version = 1\n", "")


def test_saving_changes_only_the_lines_of_this_run_and_keeps_the_encoding_and_line_ends(path):
    path.write_bytes(TEXT.replace("\n", "\r\n").encode("utf-16"))
    Run(path).save(input='Zoom "H6"\x1b', songs=[VALERIE, KISS, ENCORE])
    saved = path.read_bytes().decode("utf-16").replace("version = 1\r\n", "")
    assert saved == TEXT.replace("Scarlett # 2", r"Zoom \"H6\"\u001b").replace("\n", "\r\n")


def test_what_an_editor_and_another_run_changed_meanwhile_survives_every_save(path):
    run, other = Run(path), Run(path)
    path.write_text(TEXT.replace("meter = 3", "meter = 5").replace("midi = 'TR-8@-3.0'\n", ""))
    other.save(coast=4)
    save_calibration(path, "Zoom", round_trip=0.02, input_share=0.01)
    for follow in ("tight", "loose"):
        run.save(follow=follow)
        now = stored(path)
        assert (now["follow"], now["meter"], now["coast"], "midi" in now) == (follow, 5, 4, False)
        assert now["calibration"]["Zoom"]["input"] == 10


def test_two_runs_outputs_and_songs_are_merged(path):
    run, other, new = Run(path), Run(path), {"title": "New"}
    other.save(osc=["9000@-5", "9001", "9002"], songs=[VALERIE | {"program": 3}, KISS, new, ENCORE])
    run.save(osc=["9000", "9003"], songs=[KISS, VALERIE | {"tempo": 99}])
    run.save(osc=["9000", "9003@2"])
    assert sorted(stored(path)["osc"]) == ["9000@-5", "9002", "9003@2"]
    assert songs(path) == [KISS, new, VALERIE | {"tempo": 99, "program": 3}]


@pytest.mark.parametrize(
    ("theirs", "ours"),
    [
        ({"meter": 5}, {"meter": 4}),
        ({"osc": ["9000@1"]}, {"osc": ["9000@2"]}),
        ({"bpm": 60}, {"bpm-range": [90, 150]}),
        ({"input": "Zoom"}, {"channel": 2}),
        ({"setlist": "friday.csv"}, {"songs": [KISS]}),
        ({"songs": [KISS | {"tempo": 90}]}, {"songs": [ENCORE]}),
        ({"songs": [KISS, VALERIE, ENCORE]}, {"songs": [VALERIE, ENCORE, KISS]}),
    ],
)
def test_what_both_changed_is_left_and_named_and_the_rest_is_saved(path, theirs, ours):
    run = Run(path)
    Run(path).save(**theirs)
    before = stored(path)
    for _ in range(2):
        with pytest.raises(RtbeatError, match=f"^{next(iter(ours))} is not saved"):
            run.save(follow="tight", **ours)
    assert stored(path) == before | {"follow": "tight"}
    assert run.file.unsaved(run.values) == list(ours)


def test_a_change_is_unsaved_until_it_is_saved_or_undone(path):
    run = Run(path, follow="tight")
    assert run.file.unsaved(run.values | {"songs": [VALERIE, KISS, ENCORE]}) == []
    assert run.file.unsaved(run.values | {"midi": None, "songs": [KISS]}) == ["midi", "songs"]
    run.save(midi=None)
    assert (run.file.unsaved(run.values), stored(path)["follow"]) == ([], "tight")


def test_an_input_that_the_run_only_worked_out_is_not_saved(path):
    path.write_text("system-audio = true\n")
    start = {"input": "Monitor", "system-audio": None}
    file = SettingsFile(load_config(path), OPTIONS.values(), start)
    file.save(start)
    assert text(path) == "system-audio = true\n"
    file.save(start | {"input": "Zoom"})
    assert stored(path)["input"] == "Zoom"
    assert not stored(path).get("system-audio")


def test_comments_move_with_their_songs_through_edits_and_new_titles(path):
    Run(path).save(songs=[ENCORE, KISS | {"title": "Kiss (Prince)"}, VALERIE | {"tempo": 99.5}])
    assert text(path) == KEYS + PLAIN + BOB.replace("Kiss", "Kiss (Prince)") + ANN.replace(
        '"105 bpm"', "99.5"
    )


def test_the_comments_of_a_removed_song_go_to_no_other(path):
    run = Run(path)
    run.save(songs=[{"title": "Other", "tempo": 90}, KISS])
    gone = '\n# Ann sings\n# [[songs]]\n# title = "Valerie"  # in E\n# tempo = "105 bpm"  # not faster\n'
    other = '\n[[songs]]\ntitle = "Other"\ntempo = 90\n'
    assert text(path) == KEYS + gone + other + BOB
    run.save(songs=[KISS, {"title": "Other", "tempo": 90}])
    assert text(path) == KEYS + gone + BOB + other


def test_comments_stay_with_their_keys_and_outputs(path):
    Run(path).save(meter=None, midi=None, osc=["9002", "9001@-5"])
    assert "# for the waltzes\n# meter = 3\nosc = [  # front of house\n" in text(path)
    assert '  # "9000",  # lights\n  "9002",\n  # video\n  "9001@-5",\n]\n' in text(path)


@pytest.mark.parametrize(
    "start",
    [
        TEXT,
        "",
        "# nothing yet",
        "songs = []\ncalibration.Zoom.input = 3",
        "songs = [\n{title = 'Kiss', tempo = 112}, # a\n  # b\n {title = '''A\n#]'''} # c\n , ] # d",
        '"osc"=["9000" # a\n,"9001"]\nbpm-range = [\n60, # b\n180]\n'
        '[[ "songs" ]]\n"title"="Kiss" # c\n[pads]\n# d\n'
        '[[songs]]\n  title = "Kiss" # e\n  tempo = 112\n\n# f',
    ],
)
def test_any_edits_of_a_file_in_any_style_read_back_and_lose_no_comment(path, start):
    path.write_text(start)
    run, chance = Run(path), random.Random(0)
    comments = [line.rpartition("# ")[2] for line in start.split("\n") if "# " in line]
    pool = [VALERIE, KISS, KISS, ENCORE, {"title": "# [x]", "transpose": -2, "timecode": "01:00:00"}]
    for _ in range(12):
        listed = chance.sample(pool, chance.randrange(5))
        osc = chance.sample(["9000", "9001@3", "9002"], chance.randrange(4)) or None
        run.save(songs=listed, osc=osc, bpm_range=[chance.randrange(60, 90), 180])
        assert (songs(path), set(stored(path).get("osc", ()))) == (listed, set(osc or ()))
        assert all(f"# {comment}\n" in path.read_text() for comment in comments)


@pytest.mark.parametrize("cause", ["No space left", "save again"])
def test_a_full_disk_or_an_edit_in_the_same_moment_loses_nothing(path, monkeypatch, cause):
    def write(draft, octets):
        draft.write_text("half")
        path.write_text(TEXT + "# edited")
        if cause == "No space left":
            raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr(Path, "write_bytes", write)
    with pytest.raises(RtbeatError, match=cause):
        (run := Run(path)).save(meter=4)
    assert (path.read_text(), list(path.parent.iterdir())) == (TEXT + "# edited", [path])
    assert run.file.unsaved(run.values) == ["meter"]


@pytest.mark.parametrize(
    ("edited", "name"), [("input = ", "Zoom"), (TEXT, "x" * 100_000)], ids=("before", "after")
)
def test_a_file_that_cannot_be_read_before_or_after_is_left_alone(path, edited, name):
    run = Run(path)
    path.write_text(edited)
    with pytest.raises(RtbeatError):
        run.save(input=name)
    assert path.read_text() == edited


def test_a_mistake_in_a_stored_song_is_named_by_that_songs_line(path):
    path.write_text(TEXT + "transpose = 13\n")
    with pytest.raises(RtbeatError, match=f"line {TEXT.count(chr(10)) - 1}: transpose is 13"):
        songs(path)
