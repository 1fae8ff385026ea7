"""Put novelty on a common scale: deviations above its running mean."""

import math

import numpy as np

from rtbeat.dsp.arrays import Floats
from rtbeat.dsp.frames import FRAME_RATE, STEP
from rtbeat.dsp.memory import SILENCE

MEMORY_STEPS = round(3 * FRAME_RATE / STEP)  # the mean and the deviation are those of the last 3 s
ACCENT_LIMIT = 3.5  # up to which an accent speaks for a beat, so that one bang does not outweigh a pulse


class Standardiser:
    """The deviation has a floor, so that the ripple of a steady sound is not blown up into accents."""

    def __init__(self, *, floor: float = SILENCE, floor_of_mean: float = 0.0) -> None:
        self._floor, self._floor_of_mean = floor, floor_of_mean
        self._mean = self._variance = self._steps = 0.0

    def process(self, curve: Floats) -> Floats:
        """`curve` and the result have shape (steps, STEP)."""
        mean, variance, steps = self._mean, self._variance, self._steps
        accents: list[float] = []
        for first, second, third, fourth in curve.tolist():  # spelt out, as this runs for every step
            steps += steps < MEMORY_STEPS
            mean += ((first + second + third + fourth) / STEP - mean) / steps
            a, b, c, d = first - mean, second - mean, third - mean, fourth - mean
            variance += ((a * a + b * b + c * c + d * d) / STEP - variance) / steps
            gain = 1 / (math.sqrt(variance) + self._floor + self._floor_of_mean * mean)
            accents += a * gain, b * gain, c * gain, d * gain
        self._mean, self._variance, self._steps = mean, variance, steps
        return np.array(accents, np.float32).reshape(-1, STEP)
