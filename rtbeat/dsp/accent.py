"""Put novelty on a common scale: deviations above its running mean."""

import math

import numpy as np

from rtbeat.dsp.arrays import Floats
from rtbeat.dsp.frames import FRAME_RATE, STEP
from rtbeat.dsp.memory import SILENCE

MEMORY = 3.0  # seconds over which the mean and the deviation are taken


class Standardiser:
    """The deviation has a floor, so that the ripple of a steady sound is not blown up into accents."""

    def __init__(self, *, floor: float = SILENCE, floor_of_mean: float = 0.0) -> None:
        self._floor, self._floor_of_mean = floor, floor_of_mean
        self._mean = self._variance = self._steps = 0.0

    def process(self, curve: Floats) -> Floats:
        """`curve` and the result have shape (steps, STEP)."""
        rows = []
        for values in curve.tolist():
            self._steps = min(self._steps + 1, MEMORY * FRAME_RATE / STEP)
            self._mean += (sum(values) / STEP - self._mean) / self._steps
            excess = [value - self._mean for value in values]
            self._variance += (math.hypot(*excess) ** 2 / STEP - self._variance) / self._steps
            deviation = math.sqrt(self._variance) + self._floor + self._floor_of_mean * self._mean
            rows.append([value / deviation for value in excess])
        return np.array(rows, np.float32)
