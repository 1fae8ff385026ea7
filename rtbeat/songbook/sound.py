"""What is kept of a song's sound: its notes and its strokes, with the room and the level taken out."""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from itertools import pairwise
from typing import Any, NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from rtbeat.dsp.arrays import Floats
from rtbeat.dsp.bands import BANDS
from rtbeat.dsp.frames import FRAME_RATE, STEP
from rtbeat.dsp.memory import SILENCE
from rtbeat.dsp.pitch import PITCHES
from rtbeat.engines.features import Step
from rtbeat.errors import SettingError

STEP_TIME = STEP / FRAME_RATE  # seconds, give or take the rounding of the hop
OCTAVE = 12
BASS_NOTES = 2 * OCTAVE
CHROMA = 2 * OCTAVE  # columns: the bass's pitch classes, then those of all above it
GROUP_EDGES = (0, 5, 12, 28, 48, 62, BANDS)  # bands: from the kick drum to the cymbals
STROKES = len(GROUP_EDGES)  # columns: the rise of each group of bands, then the loudness
# Seconds by which the middle of what a row describes precedes the end of its last step.
CHROMA_LAG, STROKE_LAG = 2 * STEP_TIME, STEP_TIME
COMPRESSION = 3  # the logarithm sets in this far below the mean semitone
NEIGHBOURS = 3  # semitones either side, above whose mean a note must stand
MEAN_TIME = 6.0  # seconds of the running mean, which holds the room, the key and the hum
LOUDNESS_GAIN, LOUDNESS_REACH = 0.3, 2.0  # for the natural log of the level, to suit the rises
FAINT_CHROMA, FAINT_STROKES = 0.7, 0.25  # lengths below which a row says little
STORED_GAIN = 32  # features times this fit a byte

_NEAR = np.abs(np.arange(PITCHES) - np.arange(PITCHES)[:, None]) <= NEIGHBOURS
_PEAKS = (np.eye(PITCHES) - _NEAR / _NEAR.sum(axis=0)).astype(np.float32)
_FOLD = np.eye(CHROMA, dtype=np.float32)[[n % OCTAVE + OCTAVE * (n >= BASS_NOTES) for n in range(PITCHES)]]
_FOLD -= _FOLD @ np.kron(np.eye(2), np.full((OCTAVE, OCTAVE), 1 / OCTAVE))  # or any two chords are alike
_GROUPS = np.stack([np.isin(range(BANDS), range(a, b)) / (b - a) for a, b in pairwise(GROUP_EDGES)], axis=1)


class Rows(NamedTuple):
    """The features of one step."""

    chroma: Floats | None  # in every second step
    strokes: Floats


class Hearing:
    """Turns the steps of one stream into `Rows`."""

    def __init__(self) -> None:
        self._chroma_mean, self._stroke_mean = np.zeros(CHROMA), np.zeros(STROKES - 1)
        self._level = 0.0

    def chroma(self, step: Step) -> Floats | None:
        if step.pitches is None:
            return None
        chroma: Floats = notes_of(step.pitches) @ _FOLD - self._chroma_mean
        self._chroma_mean += chroma * (2 * STEP_TIME / MEAN_TIME)
        return chroma

    def rows(self, step: Step) -> Rows:
        if step.rises is None:
            raise SettingError("the songbook needs the learned model: leave out --no-model")
        rises = step.rises.sum(axis=0) @ _GROUPS - self._stroke_mean
        self._stroke_mean += rises * (STEP_TIME / MEAN_TIME)
        self._level += (step.level - self._level) * (STEP_TIME / MEAN_TIME)
        loudness = math.log((step.level + SILENCE) / (self._level + SILENCE))
        return Rows(
            self.chroma(step), np.append(rises, LOUDNESS_GAIN * max(min(loudness, 0), -LOUDNESS_REACH))
        )


@dataclass(frozen=True, eq=False)
class Sound:
    """The features of a recording, a byte each. No audio can be made from them."""

    chroma: NDArray[np.int8]  # (rows, CHROMA), a row for every two steps
    strokes: NDArray[np.int8]  # (rows, STROKES), a row for each step
    start: float  # the second of the recording at which the first step begins
    step_time: float  # seconds

    @classmethod
    def of(cls, steps: Iterable[Step], step_time: float) -> Self:
        """`steps` are all those of a recording, and at least two."""
        rows = list(map(Hearing().rows, steps))
        chroma = [row.chroma for row in rows if row.chroma is not None]
        return cls(_stored(chroma), _stored([row.strokes for row in rows]), 0.0, step_time)

    def cut(self, start: float, end: float) -> "Sound":
        first, last = (max(int((time - self.start) / (2 * self.step_time)), 0) for time in (start, end))
        chroma, strokes = self.chroma[first : last + 1], self.strokes[2 * first : 2 * last + 2]
        return Sound(chroma.copy(), strokes.copy(), self.start + 2 * first * self.step_time, self.step_time)

    def between(self, edges: Floats) -> tuple[Floats, Floats]:
        """The mean chroma and strokes from each of `edges`, in seconds, to the next."""
        time, edges = self.step_time, edges - self.start
        chroma = means(self.chroma, (edges + CHROMA_LAG) / (2 * time) - 0.5)
        return chroma / STORED_GAIN, means(self.strokes, (edges + STROKE_LAG) / time - 0.5) / STORED_GAIN


def notes_of(powers: Floats) -> Floats:
    """How far each semitone stands above its neighbours, whatever the level."""
    amplitudes = np.sqrt(powers)
    amplitudes *= COMPRESSION * PITCHES / (float(amplitudes.sum()) + SILENCE)
    notes: Floats = np.maximum(np.log1p(amplitudes) @ _PEAKS, 0)
    return notes


def means(rows: Floats | NDArray[np.int8], edges: Floats) -> Floats:
    """The mean of `rows` from each edge to the next, where row `i` spans `i` to `i + 1`; 0 beyond them."""
    sums = np.cumsum(rows, axis=0, dtype=float)
    places = np.clip(edges, 0, len(rows))
    index = np.minimum(places.astype(int), len(rows) - 1)
    totals = sums[index] - (index + 1 - places)[:, None] * rows[index]
    result: Floats = (np.diff(totals, axis=0) / np.maximum(np.diff(edges), SILENCE)[:, None]).astype(
        np.float32
    )
    return result


def directions(rows: Floats, faint: float) -> Floats:
    """Rows of about unit length, so that a product is a cosine; but faint ones stay short."""
    scaled: Floats = rows / np.sqrt(np.vecdot(rows, rows) + faint**2)[..., None]
    return scaled


def transposed(chroma: NDArray[Any], semitones: int) -> NDArray[Any]:
    return np.roll(chroma.reshape(*chroma.shape[:-1], 2, OCTAVE), semitones, axis=-1).reshape(chroma.shape)


def _stored(rows: list[Floats]) -> NDArray[np.int8]:
    stored: NDArray[np.int8] = np.rint(np.array(rows) * STORED_GAIN).clip(-127, 127).astype(np.int8)
    return stored
