import numpy as np
import pytest
from support.rehearsal import RATE, learned, opener, play

from rtbeat.errors import RtbeatError
from rtbeat.songbook import edits
from rtbeat.songbook.beats import beat_frames
from rtbeat.songbook.learning import learn
from rtbeat.songbook.sections import find_sections
from rtbeat.songbook.song import SectionCue
from rtbeat.songbook.sound import CHROMA, STROKES, Sound


def assert_is(song, performance):
    assert song.beats == pytest.approx(performance.beats, abs=0.05)
    assert song.positions.tolist() == performance.positions


def test_every_bar_is_learned_from_the_count_in_to_the_last_hit():
    assert_is(opener(), play())
    assert (opener().count_in, opener().meter, round(opener().bpm, -1)) == (4, 4, 150)
    assert [bar for bar, length in enumerate(opener().bar_lengths) if length == 2] == [8, 28]


def test_the_stop_is_found():
    (stop,) = opener().stops
    assert opener().bar_of(stop[-1]) == 18


def test_sections_that_come_again_have_the_same_letter():
    rng = np.random.default_rng(0)
    parts = {
        name: rng.integers(-30, 30, (2 * bars, CHROMA), np.int8)
        for name, bars in zip("ABC", (12, 8, 6), strict=True)
    }
    chroma = np.concatenate([parts[name] for name in "ABCBAAB"]).repeat(10, axis=0)  # a bar lasts 2 s
    sound = Sound(chroma, np.zeros((2 * len(chroma), STROKES), np.int8), 0, 0.05)
    beats = np.arange(len(chroma) // 5 + 1) / 2
    sections = find_sections(sound, beats, list(range(0, len(beats), 4)))
    names = {section.bar: section.name for section in sections}
    assert {13, 21, 27, 35, 47, 59} < set(names)
    assert names[13] == names[27] == names[59] != names[35] == names[47]


@pytest.mark.parametrize(
    ("count", "strokes"), [((8, 6, 4, 3, 2, 1), 4), ((8, 7, 6, 5, 4, 3, 2, 1), 8), ((), 0)]
)
def test_a_long_count_or_none_gives_the_same_bars(count, strokes):
    song, remarks = learned(performance := play("C", count=count))
    assert_is(song, performance)
    assert song.count_in == strokes
    assert any("no count-in" in remark for remark in remarks) == (not count)


def test_a_song_that_is_counted_in_half_time_is_learned_in_half_time():
    performance = play("C", 176, count=(8, 6, 4, 2))
    assert learned(performance).song.beats == pytest.approx(performance.beats[::2], abs=0.05)


@pytest.mark.parametrize("first", [0, 1])
def test_the_count_says_which_of_a_fast_songs_beats_are_the_slow_ones(first):
    performance = play("C", 176, count=(8, 6, 4, 2))
    truth = performance.beats[first::2] * RATE / 256
    frames = beat_frames(performance.steps, RATE / 256, truth[1] - truth[0], truth[0])
    assert np.abs(frames[:, None] - truth).min(axis=0).max() < 4


def test_the_performers_tempo_outweighs_the_count():
    song = learned(play("C", count=(8, 6, 4, 3, 2, 1)), bpm=75, insisted=True).song
    assert song.bpm == pytest.approx(75, rel=0.03)


@pytest.mark.parametrize(
    ("audio", "cause"),
    [
        (np.zeros(11 * RATE), "is silent"),
        (np.random.default_rng(0).normal(0, 0.1, 11 * RATE), "no music with a beat"),
        (np.ones(RATE), "under 10 seconds"),
        (np.broadcast_to(0.0, 1201 * RATE), "over 20 minutes"),
    ],
)
def test_what_is_no_song_is_refused_with_its_cause(audio, cause):
    with pytest.raises(RtbeatError, match=cause):
        learn(audio, RATE, "Opener")


def test_names_and_cues_go_with_their_sections_when_the_form_has_changed():
    earlier = edits.set_cue(edits.name_section(opener(), 17, "Break"), 17, SectionCue(program=5))
    song = learned(play("VCCSVC", 141, seed=1), earlier=edits.set_timecode(earlier, 3600)).song
    (section,) = (section for section in song.sections if section.name == "Break")
    assert (section.bar, section.cue.program, song.timecode) == (25, 5, 3600)


def test_a_corrected_mistake_does_not_come_back():
    earlier = edits.move_last_bar(edits.move_bar_line(opener(), 12, -1), -2)
    song = learned(play(bpm=141, seed=1), earlier=earlier).song
    assert (song.lines, len(song.beats)) == (earlier.lines, len(earlier.beats))
    assert song.corrected == {"bars", "ending"}


def test_a_halved_song_stays_halved():
    song = learned(play(bpm=141, seed=1), earlier=edits.halve(opener())).song
    assert song.bpm == pytest.approx(70.5, rel=0.03)


def test_corrections_that_do_not_fit_a_new_arrangement_are_dropped_and_said():
    song, remarks = learned(play("XY"), earlier=edits.move_bar_line(opener(), 12, -1))
    assert_is(song, play("XY"))
    assert "sounds unlike" in remarks[0]
