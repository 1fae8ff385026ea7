"""The count runs 1, 2, 3, 4 steadily, and moves when the music does."""

import numpy as np
import pytest
from support.tracking import RATE, band, between, hear, perform, strokes, times_of

from rtbeat import BeatTracker
from rtbeat.synth.music import beat_times, groove


def places(beats):
    return [(beat.position, beat.meter) for beat in beats]


def true_places(beats, truth, meter):
    nearest = np.abs(times_of(beats)[:, None] - truth).argmin(axis=1)
    assert len(beats) > meter
    return [(index % meter + 1, meter) for index in nearest]


def joined(truth, count, meters=(4, 4), duration=45):
    """The band begins a new bar at beat `count`, whether or not the last one is over."""
    first, second = meters
    return groove(truth[:count], RATE, duration=duration, meter=first) + groove(
        truth[count:], RATE, duration=duration, meter=second
    )


@pytest.mark.parametrize(
    ("meter", "given"), [(4, None), (3, None), (5, None), (7, None), (3, 3), (2, 2), (5, 5), (7, 7)]
)
def test_the_bar_is_found_in_a_stream_that_starts_within_one(meter, given):
    audio, truth = band(126, 32, meter=meter)
    cut = truth[1] - 0.1
    beats = between(hear(audio[round(cut * RATE) :], meter=given), 12 if meter < 5 else 24)
    assert places(beats) == true_places(beats, truth - cut, meter)


def test_the_position_is_unknown_without_the_model():
    assert {beat.position for beat in hear(band(126, 12)[0], model=False)} == {None}


def test_chords_alone_tell_the_bar_in_any_key():
    """Every beat has the same attack and a like timbre, and the roots are a semitone or two apart."""
    truth, time = beat_times(112, 30), np.arange(RATE // 2) / RATE
    for key in (0, 5):
        audio = strokes(truth, 30) * 0.2
        for bar, root in enumerate(np.resize([40, 41, 43, 41], len(truth) // 4 + 1) + key):
            hertz = 440 * 2 ** ((root + np.array([[0], [12], [16], [19]]) - 69) / 12)
            chord = np.float32(np.sin(2 * np.pi * hertz * time).sum(axis=0) * np.exp(-time / 0.15) / 20)
            audio += strokes(truth[4 * bar : 4 * bar + 4], 30, chord)
        cut = truth[2] - 0.1
        beats = between(hear(audio[round(cut * RATE) :]), 14, 27)
        assert places(beats) == true_places(beats, truth - cut, 4)


@pytest.mark.parametrize("meter", [3, 4])
def test_a_higher_click_is_the_one(meter):
    truth, time = beat_times(104, 25), np.arange(RATE // 10) / RATE
    high, low = (np.float32(np.sin(2 * np.pi * hertz * time) * np.exp(-time / 0.01)) for hertz in (1760, 880))
    ones = np.arange(len(truth)) % meter == 1
    beats = between(hear(strokes(truth[ones], 25, high) + strokes(truth[~ones], 25, low)), 12, 24)
    assert places(beats) == true_places(beats, truth[1:], meter)


@pytest.mark.parametrize(
    ("count", "meter", "sign"), [(34, 4, 34), (32, 3, 35)], ids=["short bar", "change of meter"]
)
def test_the_count_follows_the_band_within_two_bars(count, meter, sign):
    """`sign` is the first beat that shows the change: a downbeat that comes early."""
    truth = beat_times(120, 32)
    beats = between(hear(joined(truth, count, (4, meter), 32)), truth[sign + 2 * meter] - 0.1, truth[-1])
    assert places(beats) == true_places(beats, truth[count:], meter)


def test_the_bar_grows_surer_with_each_bar_that_is_heard():
    audio, truth = band(120, 16)
    tracker, confidences = BeatTracker(RATE), []
    for block in np.array_split(audio[round((truth[1] - 0.1) * RATE) :], 200):
        if tracker.process(block):
            confidences.append(tracker.timeline.bar_confidence)
    assert confidences[0] < 0.7 and min(confidences[-4:]) > 0.9


@pytest.mark.parametrize("marked", [16, 17])
def test_a_mark_stands_until_a_short_bar_and_moves_with_that(marked):
    truth = beat_times(120, 45)
    _, beats = perform(joined(truth, 50), [(truth[marked], BeatTracker.mark_downbeat)])
    before, after = between(beats, truth[20] - 0.1, truth[49]), between(beats, truth[68] - 0.1, truth[-1])
    assert places(before) == true_places(before, truth[marked:], 4)
    assert places(after) == true_places(after, truth[marked + 2 :], 4)
