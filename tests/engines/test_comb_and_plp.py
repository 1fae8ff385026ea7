from dataclasses import replace

import numpy as np
import pytest
from support.pulse_trains import pulse_train, spikes, worst_miss

from rtbeat import BeatTracker
from rtbeat.dsp.frames import FRAME_RATE, STEP
from rtbeat.engines.comb.engine import CombEngine
from rtbeat.engines.comb.states import PUBLISHED
from rtbeat.engines.features import Step
from rtbeat.engines.plp import PlpEngine
from rtbeat.engines.protocol import Pulse
from rtbeat.settings import NOVELTIES, Settings
from rtbeat.synth.music import beat_times, groove

both = pytest.mark.parametrize("kind", [CombEngine, PlpEngine])


def beliefs(engine, curve, start=0, end=np.inf):
    """The time, BPM, last beat and meter after each step between `start` and `end` that gives a pulse."""
    rows = []
    for now, novelty in zip(curve.times[STEP - 1 :: STEP], curve.values.reshape(-1, STEP), strict=True):
        if start <= now < end and (pulse := engine.update(Step(novelty, novelty - curve.values.mean()))):
            period = pulse.period / FRAME_RATE
            rows.append((now, 60 / period, now - pulse.phase * period, pulse.meter or 0))
    return np.rec.fromrecords(rows, names="time,bpm,beat,meter")


def assert_finds_pulse(heard, beats, since, *, miss=0.015, drift=0.01):
    settled = heard[(heard.time > since) & (heard.time < beats[-1])]
    assert np.abs(settled.beat[:, None] - beats).min(axis=1).max() < miss
    assert settled.bpm == pytest.approx(np.interp(settled.time, beats[1:], 60 / np.diff(beats)), rel=drift)


@both
@pytest.mark.parametrize("bpm", [97.3, 121.7, 143.1])
def test_a_steady_pulse_is_found_among_its_off_beats(kind, bpm):
    curve, beats = pulse_train(bpm, 15, (1, 0.4), parts=2)
    assert_finds_pulse(beliefs(kind(FRAME_RATE, Settings()), curve), beats, 7)


@both
@pytest.mark.parametrize(
    ("bpm", "bpm_range"), [(33, (30, 45)), (62, (46, 84)), (288, (200, 300)), (101, (98, 103))]
)
def test_the_bpm_range_is_obeyed_from_30_to_300(kind, bpm, bpm_range):
    curve, beats = pulse_train(bpm, 25, (1, 0.5), parts=2)
    heard = beliefs(kind(FRAME_RATE, Settings(bpm_range=bpm_range)), curve)
    assert_finds_pulse(heard, beats, 15, miss=max(0.02, 1.5 / bpm), drift=0.03)
    assert bpm_range[0] - 1e-6 <= heard.bpm.min() <= heard.bpm.max() <= bpm_range[1] + 1e-6


@both
@pytest.mark.parametrize("hint", [85, 170])
def test_a_hint_chooses_the_metrical_level(kind, hint):
    curve, _ = pulse_train(174, 15, (1, 0.6))
    heard = beliefs(kind(FRAME_RATE, Settings(bpm=hint)), curve)
    assert heard.bpm[-1] == pytest.approx(hint * 174 / 170, rel=0.01)


@both
def test_the_next_song_is_found(kind):
    first, second = beat_times(140, 12), beat_times(101, 28, start=12.4)
    heard = beliefs(kind(FRAME_RATE, Settings()), spikes(np.append(first, second), 28))
    assert_finds_pulse(heard, first, 7)
    assert_finds_pulse(heard, second, 21, miss=0.025)


@both
def test_a_gradual_change_of_tempo_is_followed(kind):
    curve, beats = pulse_train(lambda time: 100 + 0.4 * time, 40)
    assert_finds_pulse(beliefs(kind(FRAME_RATE, Settings()), curve), beats, 8, miss=0.07, drift=0.03)


@both
def test_silence_gives_no_pulse(kind):
    engine, silence = kind(FRAME_RATE, Settings()), np.zeros(STEP, np.float32)
    assert not any(engine.update(Step(silence, silence)) for _ in range(200))


@both
def test_steering_is_believed_at_once_and_its_level_is_kept(kind):
    curve, beats = pulse_train(150, 25, (1, 0.7))
    engine = kind(FRAME_RATE, Settings())
    before = beliefs(engine, curve, end=10)
    assert before.bpm[-1] == pytest.approx(150, rel=0.01)
    engine.steer(Pulse(0.8 * FRAME_RATE, (before.time[-1] - beats[0]) / 0.8 % 1))
    assert_finds_pulse(beliefs(engine, curve, start=10), beats[::2], 10, miss=0.02)


@pytest.mark.parametrize(("pattern", "meter"), [((1, 0.5, 0.7, 0.5), 4), ((1, 0.5, 0.5), 3)])
def test_the_published_comb_knows_the_meter_once_three_periods_agree(pattern, meter):
    curve, beats = pulse_train(126, 20, pattern)
    heard = beliefs(CombEngine(FRAME_RATE, Settings(engine="comb", published=True)), curve)
    assert not heard.meter[heard.time < 4.4].any()
    assert set(heard.meter[heard.time > 9]) == {meter}
    assert_finds_pulse(heard, beats, 9, miss=0.03)


def test_the_context_keeps_the_beat_through_loud_off_beats_where_the_general_state_flips():
    notes = beat_times(240, 30)
    heights = np.where(
        (notes > 12) & (notes < 20), *(np.resize(pair, len(notes)) for pair in ((0.6, 1), (1, 0.4)))
    )
    curve, settings = spikes(notes, 30, heights), Settings(bpm_range=(90, 160))
    assert_finds_pulse(beliefs(CombEngine(FRAME_RATE, settings, PUBLISHED), curve), notes[::2], 8, miss=0.03)
    alone = beliefs(CombEngine(FRAME_RATE, settings, replace(PUBLISHED, spacing=None)), curve)
    assert_finds_pulse(alone[alone.time < 20], notes[1::2], 18, miss=0.03)


def test_the_default_comb_leaves_an_off_beat_that_it_started_on():
    notes = beat_times(240, 25)
    heights = np.where(notes < 8, *(np.resize(pair, len(notes)) for pair in ((0, 1), (1, 0.4))))
    assert_finds_pulse(
        beliefs(CombEngine(FRAME_RATE, Settings()), spikes(notes, 25, heights)), notes[::2], 15
    )


@pytest.mark.parametrize("name", NOVELTIES)
@pytest.mark.parametrize("engine", ["comb", "plp"])
def test_any_novelty_function_can_drive_the_tracker(engine, name):
    beats = beat_times(123, 12)
    heard = BeatTracker(11_025, engine=engine, novelty=name, model=False).process(groove(beats, 11_025))
    # The squared difference peaks late on bass notes.
    assert worst_miss(beats, [beat.time for beat in heard], 7, 12) < 0.05


def test_plp_is_certain_of_a_pulse_and_less_so_of_noise():
    def certainty(accents):
        engine = PlpEngine(FRAME_RATE, Settings())
        pulses = [engine.update(Step(step, step)) for step in accents.astype(np.float32).reshape(-1, STEP)]
        return np.mean([pulse.certainty if pulse else 0 for pulse in pulses[100:]])

    pulse = pulse_train(120)[0].values
    assert certainty(pulse - pulse.mean()) > 0.98
    assert certainty(np.random.default_rng(0).normal(size=len(pulse))) < 0.9
