"""What `published` changes in the live engines, beside the comb engine's parameters."""

import numpy as np
import pytest
from support.pulse_trains import pulse_train

from rtbeat.dsp.frames import FRAME_RATE, STEP, Framer
from rtbeat.dsp.novelty import make_novelty
from rtbeat.engines.features import Features, Step
from rtbeat.engines.plp import PlpEngine
from rtbeat.settings import Settings
from rtbeat.synth.music import beat_times, groove

RATE = 11_025


def last_pulse(novelty, accent, **settings):
    """The BPM, and the seconds since the last beat."""
    engine = PlpEngine(FRAME_RATE, Settings(engine="plp", **settings))
    steps = map(Step, novelty.reshape(-1, STEP), (accent - accent.mean()).reshape(-1, STEP))
    pulse = [engine.update(step) for step in steps][-1]
    return 60 * FRAME_RATE / pulse.period, pulse.phase * pulse.period / FRAME_RATE


@pytest.mark.parametrize(("engine", "name"), [("comb", "complex-unrectified"), ("plp", "complex")])
def test_each_engine_hears_its_published_novelty(engine, name):
    music, framer = groove(beat_times(120, 2), RATE), Framer(RATE)
    steps = Features(RATE, Settings(engine=engine, published=True, model=False)).process(music)
    expected = make_novelty(name, framer).process(framer.process(music))
    assert np.array_equal(np.concatenate([step.novelty for step in steps]), expected)


def test_published_plp_hears_the_novelty_alone():
    (novelty, beats), (accent, _) = pulse_train(131), pulse_train(109)
    bpm, since = last_pulse(novelty.values, accent.values, published=True)
    assert (bpm, since) == (
        pytest.approx(131, rel=0.01),
        pytest.approx(novelty.times[-1] - beats[-1], abs=0.015),
    )
    assert last_pulse(novelty.values, accent.values)[0] == pytest.approx(109, rel=0.01)


@pytest.mark.parametrize(
    ("settings", "bpm"), [({"published": True}, 210), ({"published": True, "bpm": 90}, 105), ({}, 105)]
)
def test_published_plp_takes_the_plain_maximum_unless_a_hint_constrains_it(settings, bpm):
    values = pulse_train(105, 20, (1, 0.15), parts=2)[0].values
    assert last_pulse(values, values, **settings)[0] == pytest.approx(bpm, rel=0.01)
