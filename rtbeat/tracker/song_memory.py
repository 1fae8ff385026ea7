"""Whether what is playing is still the same song.

Within a song the sound changes, or the pulse does, but seldom both at once.
"""

import math
from collections import deque
from typing import NamedTuple

import numpy as np

from rtbeat.dsp.arrays import Floats
from rtbeat.tracker.grid import Grid
from rtbeat.tracker.sound import TIMBRE_SIZE

DELAY = (
    18  # timbres (6.7 s) before one is remembered, so that a change is measured against the time before it
)
MEMORY, MIN_MEMORY = 160, 8  # timbres: a minute, and the fewest that anything is compared with
AVERAGED = 7  # distances, for which other music must have sounded
NEW_SOUND = 0.33  # their mean, for a sound that may be another song
STILL_NEW = 0.23  # the least of the newest distance; below it the song's own sound is back
RELATED_TEMPI = (1, 2, 1 / 2, 3 / 2, 2 / 3)  # ratios by which an engine may miscount one and the same music
TEMPO_TOLERANCE = 0.015  # share
PHASE_TOLERANCE = 0.035  # seconds


class KnownPulse(NamedTuple):
    """The pulse that was followed at some moment."""

    grid: Grid
    steady: bool  # so that the grid holds for seconds to come
    jumps: int  # grows whenever the pulse does not go on smoothly

    def goes_on_in(self, grid: Grid, jumps: int) -> bool:
        if jumps == self.jumps:
            return True
        ratio = self.grid.period / grid.period
        level = next((each for each in RELATED_TEMPI if abs(ratio / each - 1) < TEMPO_TOLERANCE), None)
        if level is None:
            return False
        subdivisions = Grid(self.grid.time, self.grid.period / (3 if level == 3 / 2 else 2))
        return not self.steady or subdivisions.distance(grid.time) < PHASE_TOLERANCE


class SongMemory:
    """The song as it sounded while its pulse was followed."""

    def __init__(self) -> None:
        self._timbres = np.zeros((MEMORY, TIMBRE_SIZE), np.float32)
        self._count = 0
        self._waiting: deque[tuple[Floats, KnownPulse | None]] = deque()
        self._distances = deque([0.0], AVERAGED)
        self._pulse: KnownPulse | None = None  # that of the newest timbre remembered

    @property
    def distance(self) -> float:
        """From the newest timbre to the nearest one remembered."""
        return self._distances[-1]

    def add(self, timbre: Floats, pulse: KnownPulse | None) -> None:
        """`pulse` is None unless one is being heard."""
        if self._count >= MIN_MEMORY:
            offsets = self._timbres[: self._count] - timbre
            self._distances.append(math.sqrt(np.einsum("ij,ij->i", offsets, offsets).min()))
        self._waiting.append((timbre, pulse))
        if len(self._waiting) > DELAY:
            old_timbre, old_pulse = self._waiting.popleft()
            if pulse and old_pulse:
                self._timbres[self._count % MEMORY], self._pulse = old_timbre, old_pulse
                self._count += 1

    def is_other_song(self, grid: Grid, jumps: int) -> bool:
        """Whether the sound is new, and `grid` does not go on from the song's pulse either."""
        is_new = sum(self._distances) / AVERAGED > NEW_SOUND and self.distance > STILL_NEW
        return is_new and self._pulse is not None and not self._pulse.goes_on_in(grid, jumps)
