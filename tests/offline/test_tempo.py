import numpy as np
import pytest

from rtbeat.offline.tempo import local_bpms, overall_bpm
from rtbeat.synth.music import beat_times


def test_a_gap_between_beats_is_no_tempo():
    times = np.append(beat_times(120, 10), beat_times(120, 40, start=30.2))
    assert local_bpms(times) == pytest.approx(120)
    assert (overall_bpm(times), overall_bpm(times[:1])) == (pytest.approx(120), None)
