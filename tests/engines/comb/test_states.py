import numpy as np
import pytest

from rtbeat.dsp.frames import FRAME_RATE
from rtbeat.engines.comb.states import CAUSAL, PUBLISHED, WINDOW, TwoStateModel
from rtbeat.settings import Settings


def model_with(parameters, **settings):
    return TwoStateModel(FRAME_RATE, Settings(**settings), parameters, causal=True)


def notes_every(frames, first=0):
    return (np.arange(WINDOW) % frames == first).astype(float)


@pytest.mark.parametrize("parameters", [PUBLISHED, CAUSAL])
def test_the_context_keeps_its_period_through_a_louder_cross_rhythm(parameters):
    crossed = 0.6 * notes_every(50) + notes_every(38)
    assert model_with(parameters).decide(crossed, 0).period == pytest.approx(38, abs=0.5)
    model = model_with(parameters)
    for _ in range(3):
        model.decide(notes_every(50), 0)
    assert model.decide(crossed, 0).period == pytest.approx(50, abs=0.5)


@pytest.mark.parametrize(("parameters", "offset"), [(PUBLISHED, 30), (CAUSAL, 5)])
def test_following_loosely_steepens_the_ramp_but_not_the_published_one(parameters, offset):
    novelty = np.where(np.arange(WINDOW) < 120, notes_every(50, 5), notes_every(50, 30))
    assert model_with(parameters, follow="loose").decide(novelty, 0).offset == offset


@pytest.mark.parametrize(("parameters", "meter"), [(PUBLISHED, 4), (CAUSAL, 3)])
def test_the_published_meter_reads_the_exact_lags_alone(parameters, meter):
    novelty = notes_every(44) + 0.3 * notes_every(88) + 2.6 * notes_every(3 * 44 + 1, 20)
    model = model_with(parameters, bpm_range=(110, 125))
    assert [model.decide(novelty, 0) for _ in range(3)][-1].meter == meter
