import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from rtbeat import RtbeatError
from rtbeat.config.config_file import load_config
from rtbeat.pads.drums import DRUMS, IGNORED, read_note_map
from rtbeat.pads.kit import RATE, Kit, Stroke
from rtbeat.pads.midi_file import played


def sound(note, velocity=100, note_map=None):
    return Kit(note_map or {}).play([Stroke(100, note, velocity)], RATE)


@pytest.mark.parametrize("drum", [drum for drum in DRUMS if drum != IGNORED])
def test_every_drum_begins_on_the_sample_of_its_stroke(drum):
    assert np.flatnonzero(sound(0, note_map={0: drum}))[0] in (100, 101)


def test_a_stroke_weighs_by_its_drum_and_its_velocity():
    kick, ghost, hi_hat = (np.square(each).sum() for each in (sound(36), sound(36, 30), sound(42)))
    assert kick > 5 * ghost > 0
    assert kick > 5 * hi_hat > 0


def test_rolands_edge_notes_are_the_hi_hat_and_an_unknown_note_still_sounds():
    assert np.array_equal(sound(22), sound(42))
    assert np.array_equal(sound(26), sound(46))
    assert sound(5).any()
    assert not np.array_equal(sound(5), sound(42))


@settings(max_examples=8)
@given(size=st.integers(50, 9000))
def test_the_size_of_the_blocks_changes_no_bit(size):
    strokes = [Stroke(700 * count, 35 + count, 127 - count) for count in range(25)]
    assert np.array_equal(
        np.concatenate(list(played(strokes, RATE, {}, size))), next(played(strokes, RATE, {}, RATE))
    )


def note_map_of(tmp_path, table):
    (path := tmp_path / "config.toml").write_text(f"version = 1\n[pads]\n{table}\n")
    return read_note_map(load_config(path))


def test_the_settings_file_maps_other_notes_and_silences_some(tmp_path):
    note_map = note_map_of(tmp_path, "kick = [24, 38]\nignore = 42")
    assert np.array_equal(sound(24, note_map=note_map), sound(36))
    assert np.array_equal(sound(38, note_map=note_map), sound(36, note_map=note_map))
    assert not sound(42, note_map=note_map).any()


@pytest.mark.parametrize(
    ("table", "cure"),
    [
        ("hihat = 1", "line 3: .* did you mean hi-hat"),
        ("kick = 128", "line 3: .* 0 to 127"),
        ('kick = "C1"', "line 3: .* note numbers"),
        ("kick = 1\nsnare = [2, 1]", "line 4: .* one drum"),
    ],
)
def test_a_slip_in_the_table_is_named_with_its_line(tmp_path, table, cure):
    with pytest.raises(RtbeatError, match=cure):
        note_map_of(tmp_path, table)


@pytest.mark.parametrize(("note", "general_midi"), [(33, 36), (31, 38), (34, 38), (78, 46), (79, 42)])
def test_yamahas_notes_are_the_drums_that_were_hit(note, general_midi):
    assert np.array_equal(sound(note), sound(general_midi))
