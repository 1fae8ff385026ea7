import numpy as np
import pytest

from rtbeat.dsp.frames import FRAME_RATE, STEP
from rtbeat.engines.features import Step
from rtbeat.engines.filter.engine import FilterEngine
from rtbeat.engines.filter.hmm import States
from rtbeat.engines.filter.song_change import SongChangeDetector
from rtbeat.engines.protocol import Pulse
from rtbeat.model import heads
from rtbeat.settings import Settings

SETTINGS = Settings(model=False)


def accent_steps(period, count):
    distances = (np.arange(count) + period / 2) % period - period / 2
    accents = (4 * np.exp(-0.5 * distances**2) - 0.25).astype(np.float32)
    return [Step(accent, accent) for accent in accents.reshape(-1, STEP)]


@pytest.mark.parametrize("period", [33.3, 43.5, 58.8])
def test_period_and_phase_come_out_finer_than_the_states(period):
    engine = FilterEngine(FRAME_RATE, SETTINGS)
    pulse = [engine.update(step) for step in accent_steps(period, 1000)][-1]
    assert pulse.period == pytest.approx(period, abs=0.4)
    assert pulse.phase * period == pytest.approx(999 % period, abs=1)
    assert pulse.certainty > 0.9


def test_no_belief_is_lost_at_a_beat_and_no_tempo_pays_for_having_more_of_them():
    states = States(FRAME_RATE, SETTINGS)
    np.testing.assert_allclose(states.transitions.sum(axis=0), 1, rtol=1e-5)
    assert (
        states.ages[states.leaving] + STEP - states.periods[:, None] == states.ages[states.entering]
    ).all()


def test_it_believes_what_it_is_told_until_it_hears_otherwise():
    engine = FilterEngine(FRAME_RATE, SETTINGS)
    engine.steer(Pulse(60, 0.25))
    pulse = engine.update(Step(*np.zeros((2, STEP), np.float32)))
    assert (pulse.period, pulse.phase) == pytest.approx((60, 0.25 + STEP / 60), rel=0.02)
    assert [engine.update(step) for step in accent_steps(37, 600)][-1].period == pytest.approx(37, abs=0.5)


def is_raised_after(*stretches):
    """Each stretch is a count of steps, and how sure the model is in them of a phase of 0 rather than 0.5."""
    detector = SongChangeDetector()
    for count, chance in stretches:
        logits = np.full(heads.OUTPUTS, -30, np.float32)
        logits[[0, heads.PHASE_BINS // 2]] = np.log([chance, 1 - chance])
        for _ in range(count):
            detector.update(logits, 0.98)
    return detector.is_raised


def test_a_change_is_noticed_when_a_clear_pulse_ends_but_not_on_music_that_was_always_hard():
    assert is_raised_after((300, 0.9), (15, 0.1))
    assert not is_raised_after((300, 0.9), (2, 0.1))
    assert not is_raised_after((300, 0.9), (15, 0.1), (15, 0.9))
    assert not is_raised_after((300, 0.3), (15, 0.1))
