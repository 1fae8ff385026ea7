"""How much the notes change at each beat. Chords tend to change on the first of a bar."""

import math
from collections import deque
from statistics import fmean

import numpy as np

from rtbeat.dsp.arrays import Floats

PITCHED_BANDS = 60  # up to 4.7 kHz
SIDE = 2  # beats compared before and after
MEMORY = 16  # beats over which the usual change is taken
LEAST_DEVIATION = 0.17  # so that music without chords says little
# Takes from each band the mean of the five around it, which leaves the notes and drops the timbre.
NOTES = np.array([-0.2, -0.2, 0.8, -0.2, -0.2])


class Harmony:
    def __init__(self) -> None:
        self._heard: list[Floats] = []
        self._beats: deque[Floats] = deque(maxlen=2 * SIDE)
        self._changes: deque[float] = deque(maxlen=MEMORY)

    def update(self, bands: Floats) -> None:
        self._heard.append(bands)

    def end_beat(self) -> float:
        """The change at the start of the last `SIDE` beats, in deviations above the usual."""
        if self._heard:
            self._beats.append(np.add.reduce(self._heard)[:PITCHED_BANDS] / len(self._heard))
            self._heard.clear()
        if len(self._beats) < 2 * SIDE:
            return 0.0
        spectra = list(self._beats)
        # Only notes that enter count: they die away anywhere in a bar.
        entering = np.maximum(notes(spectra[SIDE:]) - notes(spectra[:SIDE]), 0)
        self._changes.append(math.sqrt(entering.dot(entering)))
        mean = fmean(self._changes)
        deviation = math.sqrt(fmean([(change - mean) ** 2 for change in self._changes]))
        return (self._changes[-1] - mean) / (deviation + LEAST_DEVIATION)


def notes(spectra: list[Floats]) -> Floats:
    """How far each band of the mean spectrum stands above its neighbours."""
    peaks: Floats = np.maximum(np.convolve(np.add.reduce(spectra) / len(spectra), NOTES, "valid"), 0)
    return peaks
