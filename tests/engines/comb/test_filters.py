import numpy as np
import pytest
from support.pulse_trains import pulse_train

from rtbeat.dsp.frames import FRAME_RATE
from rtbeat.engines.comb.filters import PeriodCombs, alignment_response, rayleigh

PERIODS = np.arange(20, 129)


def comb(period, teeth, height):
    """Eq. 7 and 22, written out."""
    weights = np.zeros(600)
    for multiple in range(1, teeth + 1):
        for spread in range(1 - multiple, multiple):
            weights[period * multiple - spread] += height(multiple)
    return weights[:512]


def test_the_filterbanks_are_the_papers_matrices():
    combs = PeriodCombs(np.random.default_rng(0).random(512), PERIODS)
    general = np.array([comb(period, 4, lambda multiple: 1 / (2 * multiple - 1)) for period in PERIODS])
    triple = np.array([comb(period, 3, lambda _: 1) for period in PERIODS])
    assert combs.unbiased() == pytest.approx(general @ combs.correlation)
    assert combs.biased(3) == pytest.approx(triple @ combs.correlation)


def test_the_rayleigh_weighting_peaks_at_its_parameter():
    assert PERIODS[rayleigh(PERIODS, 43).argmax()] == 43


@pytest.mark.parametrize(("pattern", "meter"), [((1, 0.3, 0.6, 0.3), 4), ((1, 0.3), 4), ((1, 0.3, 0.3), 3)])
def test_accents_give_the_meter(pattern, meter):
    curve, _ = pulse_train(130, 6, pattern)
    assert PeriodCombs(curve.values, PERIODS).meter(60 * FRAME_RATE / 130) == meter


def test_the_period_is_found_between_frames():
    curve, _ = pulse_train(60 * FRAME_RATE / 43.4, 6)
    assert PeriodCombs(curve.values, PERIODS).refine(43) == pytest.approx(43.4, abs=0.03)


def test_alignment_sums_a_period_apart_and_trusts_the_first_frames_most():
    novelty = np.zeros(100)
    novelty[[7, 27, 73, 93]] = 1
    expected = np.zeros(20)
    expected[[7, 13]] = 0.93 + 0.73, 0.27 + 0.07
    assert alignment_response(novelty, 20) == pytest.approx(expected)
