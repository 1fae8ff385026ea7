"""Beat times finer than a frame: a bank of Kalman filters over the onsets at the beats.

Each filter assumes one kind of player, from a machine to a band in free time. Their grids are blended
by how well each has predicted lately, so steady music gets a long average and a drummer a short one.
"""

import math
from dataclasses import dataclass, replace
from typing import NamedTuple

from rtbeat.tracker.grid import Grid


class Player(NamedTuple):
    """Standard deviations for one beat."""

    slop: float  # seconds by which a stroke misses the beat
    push: float  # seconds by which the beat itself moves
    sway: float  # share by which the period changes


PLAYERS = (
    Player(0.003, 0.0001, 0.00002),  # a machine
    Player(0.007, 0.001, 0.001),  # a tight band
    Player(0.018, 0.001, 0.0005),  # loose hands on a steady pulse
    Player(0.006, 0.002, 0.005),  # a deliberate change of tempo
    Player(0.016, 0.004, 0.008),  # pushing and dragging
)
AGILITY = {"tight": 0.35, "normal": 1.0, "loose": 2.5}  # scales every push and sway
FIRST_DOUBT = (0.02, 0.015)  # of a grid from an engine or from taps: seconds, and share of the period
STRAY_DENSITY = 1.0  # per second: the likelihood of an onset that has nothing to do with the beat
FORGETTING = 0.88  # of a player's score at each onset
LOST = 0.02  # seconds from the best player at which an unlikely one starts again from there


@dataclass(slots=True)
class Estimate:
    """The time of the next beat and the period, with their covariance."""

    time: float
    period: float
    time_variance: float
    period_variance: float
    covariance: float = 0.0
    score: float = 0.0  # log likelihood of the recent onsets

    def correct(self, onset: float, slop: float) -> None:
        error, variance = onset - self.time, self.time_variance + slop**2
        density = math.exp(-0.5 * error**2 / variance) / math.sqrt(math.tau * variance)
        self.score = FORGETTING * self.score + math.log(density + STRAY_DENSITY)
        trust = density / (density + STRAY_DENSITY) / variance
        self.time += trust * self.time_variance * error
        self.period += trust * self.covariance * error
        self.period_variance -= trust * self.covariance**2
        self.covariance -= trust * self.covariance * self.time_variance
        self.time_variance -= trust * self.time_variance**2

    def advance(self, push: float, sway: float) -> None:
        self.period_variance += (sway * self.period) ** 2
        self.time += self.period
        self.time_variance += 2 * self.covariance + self.period_variance + push**2
        self.covariance += self.period_variance


class Flywheel:
    """`grid.time` is the beat whose onset is awaited."""

    def __init__(self, grid: Grid, follow: str, period_limits: tuple[float, float]) -> None:
        self.grid = grid
        self._agility, self._period_limits = AGILITY[follow], period_limits
        variances = FIRST_DOUBT[0] ** 2, (FIRST_DOUBT[1] * grid.period) ** 2
        self._estimates = [Estimate(*grid, *variances) for _ in PLAYERS]

    def turn(self, onset: float | None) -> None:
        """Take in the time of the awaited beat's onset, if it had one, and await the next."""
        shortest, longest = self._period_limits
        for estimate, player in zip(self._estimates, PLAYERS, strict=True):
            if onset is not None:
                estimate.correct(onset, player.slop)
                estimate.period = min(max(estimate.period, shortest), longest)
            estimate.advance(self._agility * player.push, self._agility * player.sway)
        if onset is None:
            self.grid = Grid(self.grid.time + self.grid.period, self.grid.period)
        else:
            self._blend()

    def _blend(self) -> None:
        best = max(self._estimates, key=lambda estimate: estimate.score)
        time = period = total = 0.0
        for index, estimate in enumerate(self._estimates):
            if abs(estimate.time - best.time) > LOST:
                self._estimates[index] = estimate = replace(best, score=estimate.score)
            weight = math.exp(estimate.score - best.score)
            time += weight * (estimate.time - best.time)
            period += weight * estimate.period
            total += weight
        self.grid = Grid(best.time + time / total, period / total)
