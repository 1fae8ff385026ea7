"""What a beat of this song sounds like: which bands rise at which phase.

A profile holds one beat's features as Fourier coefficients over its phase, so that one product tries every
shift of it against the pattern.
"""

import math
from collections import deque
from itertools import pairwise
from typing import Any

import numpy as np

from rtbeat.dsp.accent import ACCENT_LIMIT
from rtbeat.dsp.arrays import Complexes, Floats
from rtbeat.dsp.bands import BANDS
from rtbeat.dsp.frames import STEP
from rtbeat.model import heads
from rtbeat.tracker.grid import Grid
from rtbeat.tracker.history import KEPT_FRAMES

GROUP_EDGES = (0, 3, 8, 18, 34, 52, 64, BANDS)  # bands, from the kick drum to the cymbals
HARMONICS = np.arange(1, 11)
BLUR = 0.04  # of a beat: the deviation by which strokes are spread, to forgive a player's timing
MEMORY = 24  # beats over which the pattern is averaged
FAINT = 0.03  # keeps the profile of a silent beat from being blown up
# How much each speaks for a phase: the accents on it, the model's beats on it, and the song's own pattern.
ACCENT_WEIGHT, BEAT_WEIGHT, PATTERN_WEIGHT = 1.4, 6.0, 7.0
ANY_SONG = 0.3  # the weight of strokes on the eighth notes, beside the pattern, in how well a beat fits

RISES, ACCENT, BEAT = slice(0, -2), -2, -1  # the columns
_GROUPS = np.stack(
    [np.isin(range(BANDS), range(*e)) / (e[1] - e[0]) for e in pairwise(GROUP_EDGES)], 1, dtype=np.float32
)
_KERNEL = (BLUR * math.sqrt(math.tau) * np.exp(-0.5 * (math.tau * BLUR * HARMONICS) ** 2))[:, None]
_TURN = -1j * math.tau * HARMONICS[:, None]
_EIGHTHS = np.tile(_KERNEL * (HARMONICS[:, None] % 2 == 0), _GROUPS.shape[1])
_EIGHTHS /= np.linalg.norm(_EIGHTHS)
_ON_AND_OFF = np.where(HARMONICS % 2, 1 / 3, 1)  # an off-beat counts half as much as a beat


class Rhythm:
    """The last frames' features. Steps are only put aside, and worked on once a beat."""

    def __init__(self, frame_rate: float) -> None:
        self._frame_rate = frame_rate
        self._steps: deque[Any] = deque(maxlen=KEPT_FRAMES // STEP)
        self._frames = np.zeros((KEPT_FRAMES, len(GROUP_EDGES) + 1), np.float32)
        self.add = self._steps.append

    def profile(self, grid: Grid, newest: float, age: float = 0.0) -> Complexes:
        """Of the period that ended `age` seconds before `newest`, the time of the last frame."""
        self._take_in(list(self._steps))
        skipped, count = round(age * self._frame_rate), round(grid.period * self._frame_rate)
        ages = np.arange(min(skipped + count, KEPT_FRAMES) - 1, skipped - 1, -1)
        phases = (newest - grid.time - ages / self._frame_rate) / grid.period
        profile: Complexes = np.matmul(np.exp(_TURN * phases) * _KERNEL, self._frames[-1 - ages])
        return profile

    def _take_in(self, steps: list[Any]) -> None:
        if not steps:
            return
        self._steps.clear()
        frames, count = self._frames, STEP * len(steps)
        frames[:-count] = frames[count:]
        frames[-count:, RISES] = np.concatenate([step.rises for step in steps]) @ _GROUPS
        frames[-count:, ACCENT] = np.minimum(np.concatenate([step.accent for step in steps]), ACCENT_LIMIT)
        if steps[0].logits is not None:
            logits = np.concatenate([step.logits[heads.BEAT] for step in steps])
            frames[-count:, BEAT] = 0.5 + 0.5 * np.tanh(0.5 * logits)


class Pattern:
    def __init__(self) -> None:
        self._mean: Complexes = np.zeros(_EIGHTHS.shape, complex)
        self._beats = 0

    @property
    def contrast(self) -> float:
        """By how much the song's beats fit better than its off-beats. Until that is known it is 1."""
        if self._beats < MEMORY:
            return 1.0
        off_beats = np.vdot(_unit(self._mean + ANY_SONG * _EIGHTHS), self._mean - shifted(self._mean, 0.5))
        return float(off_beats.real) + FAINT

    def learn(self, profile: Complexes) -> None:
        self._beats = min(self._beats + 1, MEMORY)
        self._mean += (_unit(profile[:, RISES]) - self._mean) / self._beats

    def fit(self, profile: Complexes) -> float:
        """How like the song's beats this one is, up to 1."""
        return float(np.vdot(_unit(self._mean + ANY_SONG * _EIGHTHS), _unit(profile[:, RISES])).real)

    def evidence(self, profile: Complexes) -> Complexes:
        """The Fourier coefficients of the log likelihood that the beats are later by some share of one."""
        own = PATTERN_WEIGHT * np.vecdot(self._mean, _unit(profile[:, RISES]))
        heard = ACCENT_WEIGHT * profile[:, ACCENT] + BEAT_WEIGHT * profile[:, BEAT]
        coefficients: Complexes = own + _ON_AND_OFF * heard
        return coefficients


def shifted(profile: Complexes, share: float) -> Complexes:
    """`profile` on a grid that is later by `share` of a period."""
    moved: Complexes = profile * np.exp(1j * math.tau * share * HARMONICS)[:, None]
    return moved


def waves(shares: Floats) -> Complexes:
    """The real part of their product with `Pattern.evidence` is the log likelihood at each of `shares`."""
    return np.exp(1j * math.tau * shares[:, None] * HARMONICS)


def _unit(rises: Complexes) -> Complexes:
    return rises / (math.sqrt(np.vdot(rises, rises).real) + FAINT)
