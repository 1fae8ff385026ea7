import numpy as np
import pytest
from support.pulse_trains import DUPLE, TRIPLE, pulse_train, spikes, worst_miss

from rtbeat.offline import LocalPulse
from rtbeat.offline.plp_dp import estimate_tempo, plp_dp_beats
from rtbeat.settings import Settings
from rtbeat.synth.music import beat_times


def test_the_tempo_for_plp_dp_is_estimated_song_by_song():
    curve, _ = pulse_train(lambda time: 96 if time < 25 else 137, 50, DUPLE, 2)
    assert estimate_tempo(curve, Settings()).at([5, 20, 30, 45]) == pytest.approx(
        [96, 96, 137, 137], rel=0.01
    )


@pytest.mark.parametrize(("pattern", "meter"), [(DUPLE, 4), (TRIPLE, 3)])
def test_plp_dp_follows_a_drummer_who_pushes_and_drags(pattern, meter):
    curve, beats = pulse_train(lambda time: 115 + 6 * np.sin(time / 3), 30, pattern, 2)
    times, meters = plp_dp_beats(curve, LocalPulse(curve).curve, Settings())
    assert worst_miss(beats, times, 1, 29) < 0.01
    assert np.median(meters) == meter


@pytest.mark.parametrize("first", [0, 1])
def test_plp_dp_lets_plp_decide_between_two_rows_of_equal_notes(first):
    notes = beat_times(240, 20)
    plp = LocalPulse(spikes(notes[first::2], 20), bpm_range=(100, 140)).curve
    times, _ = plp_dp_beats(spikes(notes, 20), plp, Settings(bpm_range=(100, 140)))
    assert worst_miss(notes[first::2], times, 2, 18) < 0.01
