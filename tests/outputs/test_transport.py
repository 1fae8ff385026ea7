import numpy as np
from support.simulated_time import cues
from support.timelines import handed_over

from rtbeat.outputs.protocol import Entry

BEATS = 1 + 0.5 * np.arange(24)


def entries(events, mode="auto"):
    found = [cue.entry for _, cue in cues(sorted(events, key=lambda event: event[0]), mode)]
    return [entry for entry, last in zip(found, [None, *found], strict=False) if entry != last]


def test_start_waits_for_a_first_beat_if_the_bar_becomes_known_within_eight_beats():
    events = [*handed_over(BEATS[:7], meter=None), *handed_over(BEATS[7:], first=7, meter=3)]
    assert entries(events) == [Entry(10, 0, 3)]


def test_start_takes_any_beat_if_the_bar_stays_unknown():
    assert entries(handed_over(BEATS, meter=None)) == [Entry(9)]


def test_the_manual_transport_waits_for_the_button():
    assert entries(handed_over(BEATS), "manual") == []
    assert entries([*handed_over(BEATS), (5.2, "start")], "manual") == [Entry(12)]


def test_start_pressed_before_the_music_holds_for_one_song():
    first, second = handed_over(BEATS[:10]), handed_over(BEATS[14:], first=10, song=1)
    assert entries([(0, "start"), *first, (6, None), *second], "manual") == [Entry(4), None]


def test_a_manual_stop_holds_until_the_next_song_which_starts_from_the_top():
    first, second = handed_over(BEATS[:14]), handed_over(BEATS[14:], first=14, song=1)
    assert entries([*first, (4.2, "stop"), *second]) == [Entry(4), None, Entry(18, 0)]


def test_pressing_start_again_changes_nothing():
    assert entries([*handed_over(BEATS), (6, "start")]) == [Entry(4)]
