import numpy as np
import pytest

from rtbeat.live.peak import PeakMeter

RATE = 8000
TONE = np.sin(np.arange(RATE) * 0.3)


def test_the_meter_shows_the_peak_and_notices_silence_after_five_seconds():
    meter = PeakMeter(RATE)
    meter.measure(0.5 * TONE)
    assert meter.peak == pytest.approx(-6, abs=0.1)
    verdicts = []
    for _ in range(6):
        meter.measure(1e-5 * TONE)
        verdicts.append(meter.silent)
    assert verdicts == [False] * 5 + [True]


def test_flat_tops_are_clipping_but_one_sample_at_full_scale_is_not():
    meter = PeakMeter(RATE)
    meter.measure(np.append(0.9 * TONE, 1))
    assert not meter.clipping
    meter.measure(np.clip(2 * TONE, -1, 1))
    assert meter.clipping


def test_corrupt_samples_leave_the_level_a_number():
    meter = PeakMeter(RATE)
    for value in (np.nan, np.inf):
        meter.measure(np.array([value, 0.1]))
        assert -120 <= meter.peak <= 0
