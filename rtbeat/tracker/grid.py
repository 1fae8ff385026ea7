"""Evenly spaced beats, and how two such grids relate."""

import math
from collections.abc import Iterable
from typing import NamedTuple

from rtbeat.settings import BPM_LIMITS

ANY_PERIOD = (60 / BPM_LIMITS[1], 60 / BPM_LIMITS[0])  # seconds: the shortest and the longest
SAME_TEMPO = 0.06  # periods that differ by less than this share are one tempo
SAME_BEAT = 0.2  # of a period; beats that are closer are the same beat
OCTAVES = (1, 2, 0.5, 4, 0.25)


class Grid(NamedTuple):
    """Beats at `time` plus any whole number of periods. All in seconds."""

    time: float
    period: float

    def first_after(self, time: float) -> float:
        return self.time + math.ceil((time - self.time) / self.period) * self.period

    def nearest(self, time: float) -> float:
        return self.first_after(time - self.period / 2)

    def distance(self, time: float) -> float:
        return abs(self.nearest(time) - time)


def octave_within(bpm: float, bpm_range: tuple[float, float], wanted: float) -> float | None:
    """The power of 2 that takes `bpm` into `bpm_range`, and there nearest to `wanted`; None if none does."""
    slowest, fastest = bpm_range
    factors = [factor for factor in OCTAVES if slowest <= bpm * factor <= fastest]
    return min(factors, key=lambda factor: abs(math.log(bpm * factor / wanted)), default=None)


def level_between(period: float, other: float, levels: Iterable[float]) -> float | None:
    """The one of `levels` by which `other` must be multiplied to give `period`, if any."""
    return next((level for level in levels if abs(other * level / period - 1) < SAME_TEMPO), None)
