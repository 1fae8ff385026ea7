import numpy as np
import pytest
from support.pulse_trains import spikes, worst_miss

from rtbeat.engines.comb.states import PUBLISHED
from rtbeat.offline.two_state import NONCAUSAL, two_state_beats
from rtbeat.settings import Settings
from rtbeat.synth.music import beat_times


@pytest.mark.parametrize("parameters", [PUBLISHED, NONCAUSAL])
def test_non_causal_two_state_has_the_first_beat_and_finds_the_next_song(parameters):
    first, second = beat_times(140, 20), beat_times(101, 45, start=20.3)
    times, meters = two_state_beats(spikes(np.append(first, second), 45), Settings(), parameters)
    assert worst_miss(first, times, 0, 14) < 0.025
    assert worst_miss(second, times, 26, 40) < 0.025
    assert (np.diff(times) > 0.2).all()
    assert (meters[0], len(meters)) == (None, len(times))
