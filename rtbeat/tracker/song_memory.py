"""Whether what is playing is still the same song.

Within a song the timbre changes, or the chords, or the pulse, but seldom all three at once.
"""

import math
from collections import deque
from typing import NamedTuple

import numpy as np

from rtbeat.tracker.grid import SAME_TEMPO, Grid
from rtbeat.tracker.pulse_lock import JUMP_TIME
from rtbeat.tracker.sound import SEMITONES, TIMBRE_SIZE, Sound

# These count sounds, of which there are nearly three a second.
DELAY = 18  # before one is remembered, so that a change is measured against the time before it
MEMORY = 640  # four minutes
FULL_MEMORY = 54  # with fewer, a distance counts for less: anything is new after an introduction
AVERAGED = 10  # distances, for which other music must have sounded

OTHER_SONG = 0.545  # the geometric mean of the distances of timbre and chroma, for another song
NEAR_TEMPO_WEIGHT = 0.8  # of that mean at nearly the song's tempo, where a band may only have stumbled


class KnownPulse(NamedTuple):
    """The pulse that was followed at some moment."""

    grid: Grid
    steady: bool  # so that the grid holds for seconds to come
    jumps: int  # grows whenever the pulse does not go on smoothly

    def break_before(self, grid: Grid, jumps: int) -> float:
        """0 if `grid` goes on from this pulse, and up to 1 the less it has to do with it."""
        if jumps == self.jumps:
            return 0
        change = min(abs(self.grid.period / grid.period / level - 1) for level in (1, 2, 0.5))
        half_beats = Grid(self.grid.time, self.grid.period / 2)
        if change < SAME_TEMPO / 3 and (not self.steady or half_beats.distance(grid.time) < JUMP_TIME):
            return 0
        return float(np.interp(change, (0, SAME_TEMPO), (NEAR_TEMPO_WEIGHT, 1)))


class SongMemory:
    """The song as it sounded while its pulse was followed."""

    def __init__(self) -> None:
        self._tables = [np.zeros((MEMORY, size), np.float32) for size in (TIMBRE_SIZE, SEMITONES)]
        self._count = 0
        self._waiting: deque[tuple[Sound, KnownPulse | None]] = deque()
        self._distances = [deque([0.0], AVERAGED) for _ in self._tables]
        self._pulse: KnownPulse | None = None  # that of the newest sound remembered

    @property
    def distance(self) -> float:
        """From the newest timbre to the nearest one remembered."""
        return self._maturity * self._distances[0][-1]

    @property
    def _maturity(self) -> float:
        return min(self._count / FULL_MEMORY, 1)

    def add(self, sound: Sound, pulse: KnownPulse | None) -> None:
        """`pulse` is None unless one is being heard."""
        if self._count > 0:
            for part, table, distances in zip(sound, self._tables, self._distances, strict=True):
                offsets = table[: self._count] - part
                squares = np.vecdot(offsets, offsets)
                distances.append(math.sqrt(squares[squares.argmin()]))
        self._waiting.append((sound, pulse))
        if len(self._waiting) > DELAY:
            old_sound, old_pulse = self._waiting.popleft()
            if pulse and old_pulse:
                for part, table in zip(old_sound, self._tables, strict=True):
                    table[self._count % MEMORY] = part
                self._count, self._pulse = self._count + 1, old_pulse

    def replace_pulse(self, pulse: KnownPulse) -> None:
        """The performer says that `pulse` is the song's, so the jump to it is no break."""
        self._waiting = deque((sound, old and pulse) for sound, old in self._waiting)
        self._pulse = pulse

    def is_other_song(self, grid: Grid, jumps: int) -> bool:
        """Whether the sound is new, and `grid` does not go on from the song's pulse either."""
        if self._pulse is None or not (weight := self._pulse.break_before(grid, jumps)):
            return False
        timbre, chroma = (sum(each) / AVERAGED for each in self._distances)
        return weight * self._maturity * math.sqrt(timbre * chroma) > OTHER_SONG
