import numpy as np
import pytest
from support.pulse_trains import pulse_train

from rtbeat.dsp.frames import FRAME_RATE, STEP
from rtbeat.dsp.tempogram.causal import RecentTempogram, SlidingTempogram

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


def test_the_column_on_demand_shows_the_newer_of_two_tempi():
    curve, _ = pulse_train(lambda time: 90 if time < 17 else 132)
    recent = curve.values[-512:] - curve.values.mean()
    assert BPMS[RecentTempogram(FRAME_RATE, BPMS, 512).magnitudes(recent).argmax()] == pytest.approx(
        132, abs=2
    )
