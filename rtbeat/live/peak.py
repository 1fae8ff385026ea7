"""The input's peak, and whether it is silent or clipping."""

import math

import numpy as np

from rtbeat.dsp.arrays import Floats
from rtbeat.live.status import SILENCE

FALL_RATE = 30.0  # dB a second by which the meter sinks
QUIET_PEAK = -70.0  # dBFS; even a still room is louder through a microphone
QUIET_TIME = 5.0  # seconds
FULL_SCALE = 0.999  # of a sample
CLIPPED_SAMPLES = 4  # in one block; mastered music touches full scale with fewer
CLIP_HOLD = 1.0  # seconds for which the lamp stays lit


class PeakMeter:
    def __init__(self, rate: int) -> None:
        self._rate = rate
        self._since_sound, self._since_clip = 0.0, math.inf
        self.peak = SILENCE  # dBFS

    @property
    def silent(self) -> bool:
        return self._since_sound > QUIET_TIME

    @property
    def clipping(self) -> bool:
        return self._since_clip < CLIP_HOLD

    def measure(self, samples: Floats) -> None:
        sizes, duration = np.abs(samples), len(samples) / self._rate
        peak = float(sizes.max())
        decibels = 20 * math.log10(min(peak, 1.0)) if peak > 0 else SILENCE
        clipped = peak >= FULL_SCALE and np.count_nonzero(sizes >= FULL_SCALE) >= CLIPPED_SAMPLES
        self.peak = max(decibels, self.peak - FALL_RATE * duration, SILENCE)
        self._since_sound = 0.0 if decibels > QUIET_PEAK else self._since_sound + duration
        self._since_clip = 0.0 if clipped else self._since_clip + duration

    def pass_time(self, seconds: float) -> None:
        """No samples came."""
        self.peak = max(self.peak - FALL_RATE * seconds, SILENCE)
        self._since_clip += seconds
