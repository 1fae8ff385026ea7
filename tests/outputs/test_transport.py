from dataclasses import replace

import numpy as np
from support.simulated_time import cues
from support.timelines import handed_over

from rtbeat.outputs.protocol import Entry
from rtbeat.outputs.transport import DOUBTFUL_BAR_BEATS, REALIGN_BEATS, Transport, TransportOptions

BEATS = 1 + 0.5 * np.arange(24)


def entries(events, mode="auto"):
    found = [
        cue.entry and replace(cue.entry, rewind=False)
        for _, cue in cues(sorted(events, key=lambda event: event[0]), mode)
    ]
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
    first, second = handed_over(BEATS[:14]), handed_over(8 + 0.5 * np.arange(40), first=14, song=1)
    assert entries([*first, (4.2, "stop"), *second]) == [Entry(4), None, Entry(50, 0)]


def heard(transport, beats=24, bpm=120, **song):
    """Whether the sequencers run after so many beats of a song."""
    for _, timeline in handed_over(1 + 60 / bpm * np.arange(beats)):
        transport.follow(replace(timeline, **song))
    return transport.entry is not None


def test_an_armed_run_starts_only_on_a_count_in_or_the_button():
    transport = Transport(TransportOptions("counted"))
    assert not heard(transport) and transport.is_armed
    assert heard(transport, song=1, counted_in=True) and not transport.is_armed
    assert not heard(transport, song=2) and transport.is_armed
    transport.follow(None)
    transport.start()
    assert heard(transport, song=3)


def test_a_song_without_a_count_in_starts_an_armed_run_by_itself():
    transport = Transport(TransportOptions("counted"))
    transport.expects_count = False
    assert not transport.is_armed and heard(transport)


def test_music_far_from_the_listed_tempo_starts_nothing():
    def starts(bpm, **song):
        transport = Transport(TransportOptions())
        transport.expected_tempo, transport.listed = 100, True
        return heard(transport, bpm=bpm, **song)

    assert [starts(bpm) for bpm in (52, 70, 90, 112, 130, 160, 205)] == [1, 0, 1, 1, 0, 0, 1]
    assert starts(130, counted_in=True)


def test_noodling_does_not_undo_stop_but_a_count_in_or_choosing_a_song_does():
    transport = Transport(TransportOptions())
    transport.stop()
    assert not heard(transport) and heard(transport, song=1, counted_in=True)
    transport.stop()
    transport.await_song()
    assert heard(transport, song=2)


def test_pressing_start_again_changes_nothing():
    assert entries([*handed_over(BEATS), (6, "start")]) == [Entry(4)]


def test_start_waits_until_the_bar_is_likely_enough():
    events = [*handed_over(BEATS[:6], bar_confidence=0.3), *handed_over(BEATS[6:], first=6, one=1)]
    assert entries(events) == [Entry(9)]


def test_start_takes_the_best_guess_at_a_bar_that_stays_doubtful():
    (entry,) = entries(handed_over(1 + 0.5 * np.arange(64), bar_confidence=0.3))
    assert DOUBTFUL_BAR_BEATS < entry.count <= DOUBTFUL_BAR_BEATS + 4
    assert entry.count % 4 == 0


def test_all_outputs_share_the_sequencers_bar_until_they_are_brought_round():
    doubtful = handed_over(BEATS[8:12], first=8, one=2, bar_confidence=0.5)
    events = [*handed_over(BEATS[:8]), *doubtful, *handed_over(BEATS[12:], first=12, one=2)]
    transport, shared, heard, out = Transport(TransportOptions()), [], [], []
    for _, timeline in events:
        transport.follow(timeline)
        cue = transport.cue(timeline, "locked")
        shared.append(cue.timeline.position_at(0))
        heard.append(cue.heard_timeline)
        out.append(transport.is_out)
    moved_at = 12 + REALIGN_BEATS - 1
    assert shared == [1] * moved_at + [3] * (24 - moved_at)
    assert heard == [timeline for _, timeline in events]
    assert out == [8 <= count < transport.entry.count for count in range(24)]
