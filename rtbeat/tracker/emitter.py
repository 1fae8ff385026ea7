"""Turns a grid into beats: each once, in order, numbered, and in time."""

import math
from typing import NamedTuple

from rtbeat.tracker.grid import Grid

MAX_EARLY = 0.0495  # seconds sooner than the lead that a beat may go out; a step is a little shorter
MIN_GAP = 0.55  # of a period between two beats, however the grid jumps
MAX_NUDGE_PER_BEAT = 0.3  # of a period; a larger nudge takes several beats, so that none is lost


class DueBeat(NamedTuple):
    time: float  # with the nudge
    period: float
    number: int  # also counts the beats that were left out, since they have a place in the bar

    def number_at(self, time: float) -> float:
        return self.number + (time - self.time) / self.period


class BeatEmitter:
    def __init__(self, lead: float) -> None:
        self.lead = lead
        self.nudge = 0.0  # as asked for
        self.shift = 0.0  # as much of it as the last beat had
        self.last: DueBeat | None = None  # None while there is no grid
        self._grid_time = -math.inf  # of the last beat, without the shift
        self._number = -1
        self._first: float | None = None
        self._last_lead = lead  # that of the last step

    def window(self, now: float) -> tuple[float, float]:
        """The times on the grid between which a beat must go out at `now`."""
        shifted = now - self._next_shift()
        # When the lead grows, the beats that it jumps over are due at once, at their own times.
        return shifted + min(self.lead, self._last_lead), shifted + self.lead + MAX_EARLY

    def update(self, grid: Grid, now: float, *, same_pulse: bool) -> DueBeat | None:
        """The beat that is due at `now`, if any. One of the `same_pulse` is late rather than lost."""
        (start, end), self._last_lead = self.window(now), self.lead
        earliest = self._grid_time + MIN_GAP * grid.period
        if self._first is not None:
            earliest = self._first - grid.period / 2
        if earliest >= end:
            return None
        slack = MAX_EARLY + max(self.shift - self._next_shift(), 0) if self.last or self._first else 0
        time = grid.first_after(max(earliest, start - max(slack, same_pulse * (1 - MIN_GAP) * grid.period)))
        if time >= end:
            return None
        self._number += max(round((time - self._grid_time) / grid.period), 1) if self.last else 1
        start = max(start, self._grid_time + MAX_EARLY)
        self._grid_time, self.shift, self._first = time, self._next_shift(), None
        self.last = DueBeat(max(time, start) + self.shift, grid.period, self._number)
        return self.last

    def start_at(self, time: float) -> None:
        """The next beat is the one at `time` on the grid, however close the last was."""
        self._first = time

    def stop(self) -> None:
        self.last = self._first = None

    def _next_shift(self) -> float:
        if self.last is None or self.nudge == self.shift:
            return self.nudge
        most = MAX_NUDGE_PER_BEAT * self.last.period
        return min(max(self.nudge, self.shift - most), self.shift + most)
