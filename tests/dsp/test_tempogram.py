import numpy as np
import pytest
from support.pulse_trains import pulse_train

from rtbeat.dsp.curves import above_local_mean, autocorrelation, refine_peak
from rtbeat.dsp.frames import FRAME_RATE, STEP
from rtbeat.dsp.tempogram import SlidingTempogram

BPMS = np.arange(60.0, 200)


def after(novelty):
    tempogram = SlidingTempogram(FRAME_RATE, BPMS, memory=2)
    for step in novelty.astype(np.float32).reshape(-1, STEP):
        tempogram.update(step)
    return tempogram


def test_the_sliding_tempogram_is_the_fourier_sum_under_a_decaying_window():
    novelty = np.random.default_rng(0).normal(size=800)
    ages = np.arange(800)[::-1] / FRAME_RATE
    expected = np.exp(2j * np.pi * np.outer(BPMS / 60, ages) - ages / 2) @ novelty / (2 * FRAME_RATE)
    assert after(novelty).coefficients == pytest.approx(expected, abs=1e-5)


def test_a_pulse_shows_at_its_tempo_with_the_time_since_its_last_beat():
    curve, beats = pulse_train(132)
    tempogram = after(curve.values - curve.values.mean())
    best = np.abs(tempogram.coefficients).argmax()
    assert BPMS[best] == 132
    phase = np.angle(tempogram.coefficients[best]) / (2 * np.pi) % 1
    assert phase == pytest.approx((curve.times[-1] - beats[-1]) * 132 / 60 % 1, abs=0.01)


def test_the_adaptive_threshold_keeps_only_what_rises_above_the_moving_mean():
    assert above_local_mean(np.array([0, 0, 3, 3, 6, 3, 3.0]), 1) == pytest.approx([0, 0, 1, 0, 2, 0, 1])


def test_the_unbiased_autocorrelation_divides_by_the_overlap():
    curve = np.array([1, 2, 3.0])
    assert autocorrelation(curve) == pytest.approx([14 / 3, 4, 3])


def test_a_peak_is_found_between_samples():
    assert refine_peak(-np.square(np.arange(5) - 2.3), 2) == pytest.approx(2.3)
