import numpy as np
import pytest

from rtbeat.measure.annotations import Annotation
from rtbeat.measure.sequencer import SEQUENCERS, sequencer_scores

BEATS = np.arange(121) / 2
ANNOTATION = Annotation(BEATS, BEATS[::4])


def clock(*transport, ticks_per_beat=24):
    """A minute at 120 BPM, with each message of `transport` just before the tick at its time."""
    ticks = [(tick / 2 / ticks_per_beat, "f8") for tick in range(120 * ticks_per_beat + 1)]
    timed = sorted([*((time - 0.001, text) for time, text in transport), *ticks], key=lambda pair: pair[0])
    return [(time, bytes.fromhex(text)) for time, text in timed]


@pytest.mark.parametrize(("start", "score"), [(2, 1), (2.5, 0), (3, 0)])
def test_only_a_start_on_a_first_beat_is_in_the_bar(start, score):
    assert sequencer_scores(ANNOTATION, clock((start, "fa"))) == {
        "in-bar-F": score,
        "restarts": 0,
        "flawless": score,
    }


def test_a_clock_without_start_plays_nothing():
    assert sequencer_scores(ANNOTATION, clock())["in-bar-F"] == 0


def test_the_three_kinds_of_sequencer_resume_in_different_places_and_the_worst_counts():
    messages = clock((0, "fa"), (0.5, "fc"), (2, "f2 08 01"), (3, "fb"))  # 136 sixteenths: half a bar in
    assert [each.bar_starts(messages, 96)[1] for each in SEQUENCERS] == [4, 4.5, 3]
    assert sequencer_scores(ANNOTATION, messages)["in-bar-F"] == 0


def test_a_wrong_start_that_is_mended_on_the_bar_line_costs_a_restart():
    scores = sequencer_scores(ANNOTATION, clock((1, "fa"), (3, "fc"), (4, "fb")))
    assert scores == pytest.approx({"in-bar-F": 1, "restarts": 1, "flawless": 0}, abs=0.01)


@pytest.mark.parametrize(
    "transport", [[(2, "fa"), (30, "fc"), (30, "fb")], [(2, "fa"), (58, "fc")], [(20, "fa")]]
)
def test_a_stop_on_the_way_or_a_late_start_is_a_flaw(transport):
    in_order = [(time + 1e-4 * index, text) for index, (time, text) in enumerate(transport)]
    assert sequencer_scores(ANNOTATION, clock(*in_order))["flawless"] == 0


def test_a_song_with_an_odd_bar_is_neither_flawless_nor_flawed():
    odd = Annotation(BEATS, np.append(BEATS[:60:4], BEATS[58::4]))
    assert "flawless" not in sequencer_scores(odd, clock((2, "fa")))


def test_a_bar_of_6_8_has_two_beats_of_36_ticks():
    messages = clock((2, "fa"), ticks_per_beat=36)
    assert sequencer_scores(Annotation(BEATS, BEATS[::2]), messages, 1.5)["in-bar-F"] == 1
