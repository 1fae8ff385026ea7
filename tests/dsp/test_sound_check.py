import numpy as np
import pytest
from scipy import signal

from rtbeat.dsp.gate import Gate
from rtbeat.dsp.sound_check import SoundCheck, sound_check
from rtbeat.errors import SettingError

RATE = 16_000
BEATS = 0.5 + 0.6 * np.arange(16)
TIMES = np.arange(3000) / RATE
KICK = np.sin(2 * np.pi * 60 * TIMES) * np.exp(-TIMES / 0.05)
HAT = np.random.default_rng(0).normal(0, 0.3, len(TIMES)) * np.exp(-TIMES / 0.02)
SWELL = np.sin(2 * np.pi * 440 * TIMES) * np.hanning(len(TIMES))


def heard(*parts, noise=0.001):
    """Each part is a sound and its times. The room's first reflection is louder than the direct sound."""
    sound, rng = np.zeros(11 * RATE), np.random.default_rng(1)
    for drum, times in parts:
        for time in times:
            sound[round(time * RATE) :][: len(drum)] += 0.05 * drum
    room = [1, *np.zeros(150), 1.3, *rng.normal(0, 0.02, 4000) * np.exp(-np.arange(4000) / 1000)]
    return signal.oaconvolve(sound, room)[: len(sound)] + rng.normal(0, noise, len(sound))


@pytest.mark.parametrize("delay", [0, 0.0137, 0.12])
@pytest.mark.parametrize("every", [1, 4])
@pytest.mark.parametrize("drum", [KICK, HAT], ids=["kick", "hat"])
def test_a_known_delay_is_found_within_two_milliseconds(delay, every, drum):
    samples = heard((drum, BEATS[::every] + delay), (HAT, BEATS + 0.3 + delay))
    assert sound_check(samples, RATE, BEATS).delay == pytest.approx(delay, abs=0.002)


def test_the_gate_that_is_offered_shuts_the_machine_out_and_little_more():
    samples = heard((KICK, BEATS)).astype(np.float32)
    gate = sound_check(samples, RATE, BEATS).gate
    assert not Gate(RATE, gate).process(samples).any()
    assert Gate(RATE, gate - 5).process(samples).any()


def test_no_gate_is_offered_against_a_machine_at_full_scale():
    check = sound_check(heard((20 * KICK, BEATS)), RATE, BEATS)
    assert check.heard and check.gate is None


@pytest.mark.parametrize(
    "part",
    [
        (HAT, BEATS + 0.155),
        (SWELL, BEATS),
        (HAT, BEATS + np.random.default_rng(2).uniform(0, 0.015, 16)),
        (KICK, BEATS + 0.2),
    ],
    ids=["off the beat", "a slow attack", "swung by chance", "too late"],
)
def test_a_machine_whose_delay_is_unsure_is_heard_but_gets_no_figure(part):
    check = sound_check(heard(part), RATE, BEATS)
    assert check.heard and check.delay is None


@pytest.mark.parametrize(
    "samples",
    [
        np.zeros(11 * RATE),
        heard(),
        heard((HAT, np.random.default_rng(3).uniform(0, 10, 40))),
        0.1 * signal.sawtooth(2 * np.pi * 50 * np.arange(11 * RATE) / RATE),
    ],
    ids=["silence", "hiss", "clatter", "buzz"],
)
def test_a_room_without_the_machine_gets_no_figures(samples):
    assert sound_check(samples, RATE, BEATS) == SoundCheck(heard=False)


@pytest.mark.parametrize("beats", [BEATS[:9], BEATS + 2, BEATS - 0.5, BEATS[::-1]])
def test_a_check_that_was_cut_short_is_refused(beats):
    with pytest.raises(SettingError, match="run it again"):
        sound_check(np.zeros(11 * RATE), RATE, beats)
