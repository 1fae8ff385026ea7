"""A small band of synthesised instruments. Every sound starts on its first sample."""

from functools import lru_cache

import numpy as np

from rtbeat.dsp.arrays import Floats

RELEASE = 0.02  # seconds over which a sound is faded out, so that its end is no onset
_remembered = lru_cache(maxsize=64)


@_remembered
def kick(rate: int) -> Floats:
    times = _times(0.3, rate)
    cycles = 50 * times + 110 * 0.025 * (1 - np.exp(-times / 0.025))  # falls from 160 Hz to 50
    beater = _noise(times, rate, 1000, 4000) * np.exp(-times / 0.004)
    return _finish(np.sin(2 * np.pi * cycles) * np.exp(-times / 0.09) + 0.12 * beater, rate)


@_remembered
def snare(rate: int) -> Floats:
    times = _times(0.25, rate)
    shell = (np.sin(2 * np.pi * 185 * times) + 0.5 * np.sin(2 * np.pi * 330 * times)) * np.exp(-times / 0.035)
    return _finish(0.4 * shell + 0.22 * _noise(times, rate, 1200, 8000) * np.exp(-times / 0.055), rate)


@_remembered
def cymbal(rate: int, decay: float) -> Floats:
    """A closed hi-hat with a `decay` of 0.02 s, an open one with 0.1 s, a crash with 0.5 s."""
    times = _times(5 * decay, rate)
    lowest = min(6500 if decay < 0.2 else 3500, 0.3 * rate)
    return _finish(0.07 * _noise(times, rate, lowest, 14_000) * np.exp(-times / decay), rate)


@_remembered
def tom(rate: int, frequency: float) -> Floats:
    """A drum whose pitch sinks to `frequency` Hz."""
    times = _times(0.5, rate)
    cycles = frequency * (times + 0.4 * 0.06 * (1 - np.exp(-times / 0.06)))  # starts 40% higher
    stick = _noise(times, rate, 800, 5000) * np.exp(-times / 0.008)
    return _finish(np.sin(2 * np.pi * cycles) * np.exp(-times / 0.13) + 0.15 * stick, rate)


@_remembered
def block(rate: int, frequency: float) -> Floats:
    """Wood on wood that rings at `frequency` Hz: a cross-stick, a clave or a wood block."""
    times = _times(0.12, rate)
    knock = _noise(times, rate, 1000, 6000) * np.exp(-times / 0.008)
    return _finish(0.6 * np.sin(2 * np.pi * frequency * times) * np.exp(-times / 0.018) + 0.3 * knock, rate)


@_remembered
def bass(rate: int, pitch: int, length: float) -> Floats:
    """A plucked string at MIDI `pitch`, whose higher partials die sooner."""
    times = _times(length, rate)
    angles = 2 * np.pi * _frequency(pitch) * times
    string = sum(np.sin(n * angles) * np.exp(-times * (1.5 + 2 * n)) / n for n in range(1, 7))
    return _finish(0.33 * string * np.minimum(times / 0.003, 1), rate)


@_remembered
def piano(rate: int, pitch: int, length: float) -> Floats:
    """An electric piano at MIDI `pitch`: frequency modulation that mellows as it decays."""
    times = _times(length, rate)
    angles = 2 * np.pi * _frequency(pitch) * times
    tine = np.sin(angles + (0.4 + 1.4 * np.exp(-times / 0.15)) * np.sin(angles))
    return _finish(0.09 * tine * np.exp(-times / 0.7) * np.minimum(times / 0.002, 1), rate)


def _frequency(pitch: int) -> float:
    return 440 * 2 ** ((pitch - 69) / 12)


def _times(length: float, rate: int) -> Floats:
    return np.arange(round(length * rate), dtype=np.float32) / rate


def _noise(times: Floats, rate: int, low: float, high: float) -> Floats:
    """The same noise every time, of unit deviation, mostly between `low` and `high` Hz."""
    spectrum = np.fft.rfft(np.random.default_rng(round(low)).standard_normal(len(times)))
    frequencies = np.fft.rfftfreq(len(times), 1 / rate)
    spectrum *= frequencies**4 / (frequencies**4 + low**4) / (1 + (frequencies / high) ** 4)
    noise = np.fft.irfft(spectrum, len(times))
    return np.asarray(noise / noise.std())


def _finish(sound: Floats, rate: int) -> Floats:
    fade = np.minimum(np.arange(len(sound))[::-1] / (RELEASE * rate), 1)
    finished = (sound * fade).astype(np.float32)
    finished.flags.writeable = False  # it is shared through the cache
    return finished
