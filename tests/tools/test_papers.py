"""The experiments on novelty curves that are made to tell their columns apart."""

from types import SimpleNamespace

import numpy as np
import pytest
from papers import grosche, peeters
from support.pulse_trains import DUPLE, TRIPLE, pulse_train, spikes

from rtbeat.measure.annotations import Annotation
from rtbeat.synth.music import beat_times

DURATION = 24


def subject(novelty, beats, meter=4):
    bpm, annotation = 60 / np.median(np.diff(beats)), Annotation(beats, beats[::meter])
    return SimpleNamespace(novelty=lambda name: novelty, beats=beats, bpm=bpm, annotation=annotation)


def beat_tracking(novelty, beats):
    """The scores by measure and column."""
    _, *columns = grosche.EXPERIMENTS["beat-tracking"].header
    rows = grosche.beat_tracking(subject(novelty, beats))
    return {name.removeprefix("Ours: "): dict(zip(columns, row, strict=True)) for name, row in rows}


def test_plp_alone_cannot_tell_the_beat_from_the_off_beat_but_the_mean_can():
    eighths = beat_times(220, DURATION)
    runs = [
        beat_tracking(spikes(eighths, DURATION, np.roll((1, 0.5), first)), eighths[first::2])
        for first in (0, 1)
    ]

    def worst(measure, column):
        return min(scores[measure][column] for scores in runs)

    assert worst("L-correct", "DP on PLP") < 0.1 < 0.9 < worst("L-shift", "DP on PLP")
    assert worst("L-correct", "DP on their mean") > 0.9
    assert worst("L-correct", "Peaks of PLP") == 0
    assert min(worst("L-correct", f"Peaks of {curve}") for curve in ("PLP ±40%", "smooth PLP")) > 0.9


def test_plp_keeps_the_programme_from_loud_notes_beside_the_beat():
    beats = beat_times(75, DURATION)
    grid, strays = beat_times(300, DURATION), beats[::4] + 0.1
    heights = np.append(np.resize((0.4, 0.3, 0.3, 0.3), len(grid)), np.ones(len(strays)))
    scores = beat_tracking(spikes(np.append(grid, strays), DURATION, heights), beats)["L-correct"]
    assert scores["DP on novelty"] < 0.2 < 0.8 < scores["DP on their mean"]


def test_a_smooth_path_keeps_plp_on_the_beat_through_a_louder_cross_rhythm():
    beats = beat_times(100, DURATION)
    across = beat_times(100 * 4 / 3, 15.6, start=beats[20])
    heights = np.append(np.ones(len(beats)), np.full(len(across), 1.3))
    scores = beat_tracking(spikes(np.append(beats, across), DURATION, heights), beats)["L-correct"]
    assert scores["Peaks of PLP ±40%"] < 0.9 < scores["Peaks of smooth PLP"]


def test_the_programme_has_the_papers_weight_and_so_goes_with_late_notes():
    beats = beat_times(75, DURATION)
    beats[::4] += 0.1
    assert beat_tracking(spikes(beats, DURATION), beats)["L-correct"]["DP on novelty"] > 0.9


@pytest.mark.parametrize(
    ("pattern", "meter", "every", "recognised"),
    [
        (DUPLE, 4, 1, [1, np.nan]),
        (TRIPLE, 3, 1, [np.nan, 1]),
        (DUPLE, 3, 1, [np.nan, 0]),
        (DUPLE, 4, 2, [np.nan, np.nan]),
    ],
)
def test_the_meter_counts_under_its_true_kind_and_only_at_the_right_tempo(pattern, meter, every, recognised):
    novelty, beats = pulse_train(113, 14, pattern, 2)
    _, verdicts = next(peeters.periodicity(subject(novelty, beats[::every], meter)))
    np.testing.assert_equal(np.array(verdicts[3:], float), recognised)
