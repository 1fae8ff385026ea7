import numpy as np
import pytest

from rtbeat.dsp.curves import above_local_mean, autocorrelation, refine_peak


def test_the_adaptive_threshold_keeps_only_what_rises_above_the_moving_mean():
    assert above_local_mean(np.array([0, 0, 3, 3, 6, 3, 3.0]), 1) == pytest.approx([0, 0, 1, 0, 2, 0, 1])


def test_the_unbiased_autocorrelation_divides_by_the_overlap():
    curve = np.array([1, 2, 3.0])
    assert autocorrelation(curve) == pytest.approx([14 / 3, 4, 3])


def test_a_peak_is_found_between_samples():
    assert refine_peak(-np.square(np.arange(5) - 2.3), 2) == pytest.approx(2.3)
