"""What mixing desks, microphones and phones do to band powers."""

import numpy as np
from scipy import ndimage, signal

from rtbeat.dsp.bands import BANDS, CENTRES
from training.shards import FRAMES

OCTAVES = np.log2(CENTRES / 1000)
RIPPLES = np.cos(np.pi * np.arange(1, 9)[:, None] * (OCTAVES - OCTAVES[0]) / np.ptp(OCTAVES))


def decibels(gain: float | np.ndarray) -> np.ndarray:
    return np.float32(10 ** (gain / 10))


def equaliser(depth: float, rng: np.random.Generator) -> np.ndarray:
    return decibels(rng.normal(0, depth / np.arange(1, 9) ** 0.6) @ RIPPLES)


def smeared(power: np.ndarray, speed: float) -> np.ndarray:
    return np.float32(signal.lfilter([speed], [1, speed - 1], power, axis=0))


def suppressed(power: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    """A phone takes whatever lasts in a band for noise, and turns it down (a Wiener filter)."""
    noise = smeared(power, rng.uniform(0.005, 0.04)) * np.float32(rng.uniform(0.4, 1.5))
    return power * np.square(np.maximum(1 - noise / (power + 1e-12), np.float32(rng.uniform(0.05, 0.3))))


def response(rng: np.random.Generator) -> np.ndarray:
    """The gain of each band, from a small microphone to a subwoofer's feed."""
    gains = equaliser(3.5, rng)
    if rng.random() < 0.015:
        return gains / (1 + (CENTRES / rng.uniform(90, 200)) ** 8)
    if rng.random() < 0.35:
        gains = gains / (1 + (rng.uniform(50, 350) / CENTRES) ** 4)
    if rng.random() < 0.25:
        gains = gains / (1 + (CENTRES / rng.uniform(2500, 9000)) ** rng.choice([4, 8, 60]))
    if rng.random() < 0.2:
        gains[rng.integers(BANDS) :][: rng.integers(3, 16)] *= 0.03
    return gains


def captured(power: np.ndarray, grain: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    """`power` after a compressor and a microphone. `grain` is a long field of noise."""
    if rng.random() < 0.6:
        # Sounds that share a band interfere, which a sum of powers leaves out.
        power = power * np.exp(grain[rng.integers(len(grain) - FRAMES) :][: len(power)] * rng.uniform(0, 0.6))
    if rng.random() < 0.07:
        power = suppressed(power, rng)
    if rng.random() < 0.4:  # from automatic gain, which takes seconds, to a limiter
        envelope = smeared(power.sum(axis=1, keepdims=True), 10 ** rng.uniform(-2, -0.15)) + 0.05
        power = power * envelope ** -rng.uniform(0.2, 0.9)
    return power * np.float32(response(rng))


def make_grain(rng: np.random.Generator) -> np.ndarray:
    """Noise as smooth as overlapping frames make it, and weaker in the bands that average many bins."""
    field = ndimage.gaussian_filter(rng.normal(size=(5 * FRAMES, BANDS)), (0.9, 0.5))
    return np.float32(field / field.std() / np.maximum(CENTRES / 700, 1) ** 0.4)
