import pytest
from hypothesis import given
from hypothesis import strategies as st
from support.rehearsal import opener

from rtbeat.errors import SettingError
from rtbeat.songbook import edits
from rtbeat.songbook.song import SectionCue


def test_a_section_keeps_its_cue_when_it_is_renamed():
    song = edits.set_cue(edits.name_section(opener(), 6, "Solo"), 6, SectionCue(address="/scene", value=2))
    section = edits.name_section(song, 6, " Guitar\nsolo ").sections[song.section_of(6)]
    assert (section.bar, section.name, section.cue.value) == (6, "Guitar solo", 2)
    assert edits.remove_section(song, 6).sections == opener().sections


def test_a_bar_line_takes_the_later_ones_with_it_unless_it_moves_alone():
    assert edits.move_bar_line(opener(), 3, -1).bar_lengths[1:5] == (4, 3, 4, 4)
    assert edits.move_bar_line(opener(), 3, -1, alone=True).bar_lengths[1:5] == (4, 3, 5, 4)
    assert edits.move_bar_line(opener(), 1, 1).positions[:3].tolist() == [4, 1, 2]


def test_a_false_short_bar_is_taken_out_by_moving_the_line_after_it():
    assert set(edits.move_bar_line(opener(), 9, 2).bar_lengths[:27]) == {4}


def test_the_last_bar_moves_both_ways():
    shorter = edits.move_last_bar(opener(), -2)
    assert len(shorter.beats) == len(opener().beats) - 8
    again = edits.move_last_bar(shorter, 2)
    assert (again.lines, again.beats) == (opener().lines, pytest.approx(opener().beats, abs=0.08))


def test_doubling_and_halving_keep_the_sections_where_they_sound():
    song = edits.name_section(opener(), 17, "Break")
    doubled = edits.double(edits.halve(song))
    assert edits.halve(song).bpm == pytest.approx(song.bpm / 2, rel=0.02)
    assert doubled.beats == pytest.approx(song.beats, abs=0.03)
    times = [[each.time_of(section.bar) for section in each.sections] for each in (song, doubled)]
    assert times[0] == pytest.approx(times[1], abs=0.03)


@pytest.mark.parametrize(
    ("edit", "cause"),
    [
        (lambda song: edits.name_section(song, 99, "Solo"), "from 1 to 37"),
        (lambda song: edits.name_section(song, 1, " "), "0 characters"),
        (lambda song: edits.set_cue(song, 2, SectionCue(program=1)), "no section begins"),
        (lambda song: SectionCue(program=128), "0 to 127"),
        (lambda song: SectionCue(address="scene 2"), "such as /scene/2"),
        (lambda song: edits.move_bar_line(song, 3, -5), "from -4"),
        (lambda song: edits.halve(edits.halve(edits.halve(song))), "halved tempo"),
        (
            lambda song: edits.move_last_bar(
                edits.set_cue(edits.name_section(song, 21, "Solo"), 21, SectionCue(program=1)), -20
            ),
            "would be lost",
        ),
    ],
)
def test_an_impossible_edit_is_refused_with_its_cause(edit, cause):
    with pytest.raises(SettingError, match=cause):
        edit(opener())


@given(st.lists(st.tuples(st.integers(0, 4), st.integers(0, 40), st.integers(-6, 6)), max_size=8))
def test_any_edits_leave_every_beat_in_a_bar(moves):
    song = opener()
    for kind, bar, by in moves:
        edit = (edits.halve, edits.double, edits.move_last_bar, edits.move_last_hit, edits.move_bar_line)[
            kind
        ]
        try:
            song = edit(song, *((), (), (by,), (by,), (bar, by))[kind])
        except SettingError:
            continue
        assert all(1 <= at <= song.bar_lengths[song.bar_of(beat)] for beat, at in enumerate(song.positions))
