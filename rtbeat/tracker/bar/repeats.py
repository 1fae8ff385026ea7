"""Where in the bar the song has played the last few beats before."""

import numpy as np

from rtbeat.dsp.arrays import Floats
from rtbeat.model.beat_features import CHROMA, FAINT_CHROMA, RISES

MEMORY = 512  # beats
FADE = 0.65  # of a beat's part in a likeness, at each later beat
EXACT = 0.015  # the distance within which one repeat is as good as another
RHYTHM_WEIGHT = 0.5  # beside the chords


class Repeats:
    """After a short bar, a riff or a verse comes round again at another place in the count."""

    def __init__(self, meter: int) -> None:
        self._meter, self._count = meter, 0
        self._sounds = np.zeros((MEMORY, 2 * (RISES.stop - CHROMA.start)), np.float32)
        self._squares = np.zeros(MEMORY, np.float32)
        self._distances = np.zeros(MEMORY, np.float32)  # from the last beats to those up to each
        self._positions = np.full(MEMORY, -1)  # from 0; -1 where there is no beat to compare with

    def update(self, halves: Floats, position: int) -> Floats:
        """For each number of beats by which the count may be behind, the log odds against its being right."""
        chords, rhythm = (each / np.hypot(np.linalg.norm(each), FAINT_CHROMA) for each in _parts(halves))
        sound, row = np.concatenate((chords, RHYTHM_WEIGHT * rhythm)), self._count % MEMORY
        self._sounds[row], self._squares[row], self._positions[row] = sound, sound @ sound, position
        distances = FADE * np.roll(self._distances, 1)
        distances += np.maximum(self._squares + self._squares[row] - 2 * self._sounds @ sound, 0)
        self._distances, self._count = distances, self._count + 1
        # The first bar has no past to compare, and the last one is like itself.
        rows = np.arange(max(self._count - MEMORY + 1, self._meter), self._count - self._meter) % MEMORY
        nearest = np.full(self._meter, np.inf, np.float32)
        np.minimum.at(nearest, (self._positions[rows] - position) % self._meter, distances[rows])
        if np.isinf(nearest).any():
            return np.zeros(self._meter)
        odds: Floats = np.log((nearest[0] + EXACT) / (nearest + EXACT))
        return odds

    def move(self, beats: int, last: int) -> None:
        """The `last` beats were counted so many `beats` behind."""
        rows = np.arange(self._count - min(last, self._count, MEMORY), self._count) % MEMORY
        self._positions[rows] = (self._positions[rows] + beats) % self._meter


def _parts(halves: Floats) -> tuple[Floats, Floats]:
    return halves[:, CHROMA].ravel(), halves[:, RISES].ravel()
