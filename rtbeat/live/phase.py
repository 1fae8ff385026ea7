"""The place in the beat and the bar now, for a program that draws or plays at its own pace."""

import math
import threading
from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

from rtbeat.timeline import Timeline

GLIDE = 0.5  # beats over which a small correction is spread
SLOWEST = 0.5  # of the tempo; a large correction takes longer, rather than stand still


@dataclass(frozen=True, slots=True)
class Phase:
    count: float  # a `Beat.count`, with `beat` as its fraction; it never falls
    beat: float  # 0 on a beat, rising to 1
    bar: float | None  # 0 on the first beat of a bar, rising to 1; None while the bar is unknown
    bpm: float


class _Glide(NamedTuple):
    """A value that grows by `speed` a second, with an `error` that dwindles to nothing."""

    start: float  # seconds
    value: float  # at the start, without the error
    speed: float
    error: float = 0.0
    length: float = 1.0  # seconds

    def at(self, time: float) -> float:
        passed = time - self.start
        return self.value + passed * self.speed + self.error * max(1 - passed / self.length, 0)

    def leaving(self, value: float, period: float) -> "_Glide":
        """The same, but from `value` at its start."""
        error = value - self.value
        return self._replace(error=error, length=max(GLIDE * period, error / self.speed / (1 - SLOWEST)))


class PhaseClock:
    """Glides from each timeline to the next, where `Timeline.count_at` jumps. Any thread may call it.

    `clock` gives the present in the seconds that the timelines use.
    """

    def __init__(self, clock: Callable[[], float]) -> None:
        self._clock, self._lock = clock, threading.Lock()
        self._beats: _Glide | None = None
        self._bars: _Glide | None = None
        self._bpm = 0.0
        self._time = self._count = -math.inf  # the latest that were given out

    def follow(self, timeline: Timeline | None) -> None:
        """Take in the newest prediction; None when the beats have stopped."""
        with self._lock:
            now, old_beats, old_bars = self._now(), self._beats, self._bars
            self._beats = self._bars = None
            if timeline is None:
                return
            anchor, period, count = timeline.anchor, timeline.period, timeline.count_at(now)
            reached = max(old_beats.at(now) if old_beats else count, self._count)
            self._beats, self._bpm = _Glide(now, count, 1 / period).leaving(reached, period), anchor.bpm
            if anchor.position and anchor.meter:
                bars = (anchor.position - 1 + count - anchor.count) / anchor.meter
                reached = old_bars.at(now) if old_bars else bars
                bars += round(reached - bars)  # the shorter way round
                self._bars = _Glide(now, bars, 1 / (period * anchor.meter)).leaving(reached, period)

    def phase(self) -> Phase | None:
        """None while there are no beats."""
        with self._lock:
            if self._beats is None:
                return None
            now = self._now()
            self._count = count = max(self._beats.at(now), self._count)
            return Phase(count, count % 1, self._bars.at(now) % 1 if self._bars else None, self._bpm)

    def _now(self) -> float:
        self._time = max(self._clock(), self._time)
        return self._time
