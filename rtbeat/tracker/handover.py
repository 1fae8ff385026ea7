"""Turns the listener's grid into beats: each once, in order, numbered, and in time."""

import math

from rtbeat.engines.features import Step
from rtbeat.timeline import Beat, Timeline
from rtbeat.tracker.listener import Listener

# Seconds sooner than the lead that a beat may go out. A step is a little shorter, so none is missed.
EARLY = 0.0495
OVERDUE = 0.05  # seconds; a beat that a correction pulled further past its moment is left out
LEAST_GAP = 0.55  # of a period between two beats, however the grid jumps
NUDGE_PER_BEAT = 0.3  # of a period; a larger nudge takes several beats, so that none is lost


class Handover:
    def __init__(self, lead: float) -> None:
        self.lead = lead
        self.nudge = 0.0  # as asked for
        self.shift = 0.0  # as much of it as the last beat had
        self.timeline: Timeline | None = None
        self._last = -math.inf  # the time of the last beat on the grid, without the shift
        self._count = 0
        self._left_out = 0  # beats that have no count, but a place in the bar
        self._song = self._listener_song = 0

    def window(self, now: float) -> tuple[float, float]:
        """The times on the grid between which a beat must go out at `now`."""
        start = now + self.lead - self._next_shift()
        return start, start + EARLY

    def advance(self, listener: Listener, step: Step, now: float) -> Beat | None:
        """The beat that is due at `now`, if any."""
        grid = listener.grid
        if grid is None:
            self.stop()
            return None
        if self.timeline and listener.state == "locked":
            listener.bar.hear(step, self.timeline.count_at(now + self.shift) + self._left_out)
        start, end = self.window(now)
        earliest = self._last + LEAST_GAP * grid.period
        if earliest >= end:
            return None
        slack = OVERDUE + max(self.shift - self._next_shift(), 0) if self.timeline else 0
        time = grid.first_after(max(earliest, start - slack))
        if time >= end:
            return None
        if self.timeline:
            self._left_out += round((time - self._last) / grid.period) - 1
            self._song += listener.song != self._listener_song
        self._last, self.shift, self._listener_song = time, self._next_shift(), listener.song
        place = listener.bar.place(self._count + self._left_out)
        beat = Beat(max(time, start) + self.shift, 60 / grid.period, listener.confidence, self._count, *place)
        self._count += 1
        self.timeline = Timeline(beat, self._song)
        return beat

    def mark(self, count: int, listener: Listener) -> None:
        listener.bar.mark(count + self._left_out, listener.meter)

    def stop(self) -> None:
        self._song += self.timeline is not None
        self.timeline = None

    def _next_shift(self) -> float:
        if self.timeline is None or self.nudge == self.shift:
            return self.nudge
        most = NUDGE_PER_BEAT * self.timeline.period
        return min(max(self.nudge, self.shift - most), self.shift + most)
