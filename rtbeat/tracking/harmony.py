"""How much the notes change at each beat. Chords tend to change on the first of a bar."""

import math
from collections import deque
from statistics import fmean

import numpy as np

from rtbeat.dsp.arrays import Floats

PITCHED_BANDS = 50  # up to 2.6 kHz
SIDE = 2  # beats compared before and after
MEMORY = 16  # beats over which the usual change is taken
LEAST_DEVIATION = 0.3  # so that music without chords says little
# Takes from each band the mean of the five around it, which leaves the notes and drops the timbre.
NOTES = np.array([-0.2, -0.2, 0.8, -0.2, -0.2])


class Harmony:
    def __init__(self) -> None:
        self._heard: list[Floats] = []
        self._beats: deque[Floats] = deque(maxlen=2 * SIDE)
        self._changes: deque[float] = deque(maxlen=MEMORY)

    def hear(self, bands: Floats) -> None:
        self._heard.append(bands)

    def end_beat(self) -> float:
        """The change at the start of the last `SIDE` beats, in deviations above the usual."""
        if self._heard:
            self._beats.append(np.add.reduce(self._heard)[:PITCHED_BANDS] / len(self._heard))
            self._heard.clear()
        if len(self._beats) < 2 * SIDE:
            return 0.0
        spectra = list(self._beats)
        notes = np.convolve(np.subtract(sum(spectra[SIDE:]), sum(spectra[:SIDE])), NOTES, "valid")
        self._changes.append(math.sqrt(notes.dot(notes)) / SIDE)
        mean = fmean(self._changes)
        deviation = math.sqrt(fmean([(change - mean) ** 2 for change in self._changes]))
        return (self._changes[-1] - mean) / (deviation + LEAST_DEVIATION)
