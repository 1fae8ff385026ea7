"""Beat times finer than a frame: a bank of Kalman filters over the onsets at the beats.

Each filter has the noise of one kind of player, from a machine to a band in free time. Their grids are
blended by how well each has predicted lately, so steady music gets a long average and a drummer a short one.
"""

import math
from dataclasses import dataclass, replace
from typing import NamedTuple

from rtbeat.tracker.grid import Grid


class NoiseModel(NamedTuple):
    """Standard deviations for one beat."""

    onset_sd: float  # seconds by which a stroke misses the beat
    phase_sd: float  # seconds by which the beat itself moves
    period_sd: float  # share by which the period changes


NOISE_MODELS = (
    NoiseModel(0.003, 0.0001, 0.00002),  # a machine
    NoiseModel(0.007, 0.001, 0.001),  # a tight band
    NoiseModel(0.018, 0.001, 0.0005),  # loose hands on a steady pulse
    NoiseModel(0.006, 0.002, 0.005),  # a deliberate change of tempo
    NoiseModel(0.016, 0.004, 0.008),  # pushing and dragging
)
AGILITY = {"tight": 0.35, "normal": 1.0, "loose": 2.5}  # scales every phase_sd and period_sd
SEED_TIME_SD, SEED_PERIOD_SD = 0.02, 0.015  # of a grid from an engine or taps: seconds, share of the period
STRAY_DENSITY = 1.0  # per second: the likelihood of an onset that has nothing to do with the beat
FORGETTING = 0.88  # of a filter's score at each onset
MAX_SPREAD = 0.02  # seconds from the best filter at which another starts again from there


@dataclass(slots=True)
class Estimate:
    """The time of the next beat and the period, with their covariance."""

    time: float
    period: float
    time_variance: float
    period_variance: float
    covariance: float = 0.0
    score: float = 0.0  # log likelihood of the recent onsets

    def correct(self, onset: float, onset_sd: float) -> None:
        error, variance = onset - self.time, self.time_variance + onset_sd**2
        density = math.exp(-0.5 * error**2 / variance) / math.sqrt(math.tau * variance)
        self.score = FORGETTING * self.score + math.log(density + STRAY_DENSITY)
        gain = density / (density + STRAY_DENSITY) / variance
        self.time += gain * self.time_variance * error
        self.period += gain * self.covariance * error
        self.period_variance -= gain * self.covariance**2
        self.covariance -= gain * self.covariance * self.time_variance
        self.time_variance -= gain * self.time_variance**2

    def predict(self, phase_sd: float, period_sd: float) -> None:
        self.period_variance += (period_sd * self.period) ** 2
        self.time += self.period
        self.time_variance += 2 * self.covariance + self.period_variance + phase_sd**2
        self.covariance += self.period_variance


class KalmanBank:
    """`grid.time` is the beat whose onset is awaited."""

    def __init__(self, grid: Grid, follow: str, period_limits: tuple[float, float]) -> None:
        self.grid = grid
        self._agility, self._period_limits = AGILITY[follow], period_limits
        variances = SEED_TIME_SD**2, (SEED_PERIOD_SD * grid.period) ** 2
        self._estimates = [Estimate(*grid, *variances) for _ in NOISE_MODELS]

    def update(self, onset: float | None) -> None:
        """Take in the time of the awaited beat's onset, if it had one, and await the next."""
        shortest, longest = self._period_limits
        for estimate, noise in zip(self._estimates, NOISE_MODELS, strict=True):
            if onset is not None:
                estimate.correct(onset, noise.onset_sd)
                estimate.period = min(max(estimate.period, shortest), longest)
            estimate.predict(self._agility * noise.phase_sd, self._agility * noise.period_sd)
        if onset is None:
            self.grid = Grid(self.grid.time + self.grid.period, self.grid.period)
        else:
            self._blend()

    def _blend(self) -> None:
        best = max(self._estimates, key=lambda estimate: estimate.score)
        time = period = total = 0.0
        for index, estimate in enumerate(self._estimates):
            if abs(estimate.time - best.time) > MAX_SPREAD:
                self._estimates[index] = estimate = replace(best, score=estimate.score)
            weight = math.exp(estimate.score - best.score)
            time += weight * (estimate.time - best.time)
            period += weight * estimate.period
            total += weight
        self.grid = Grid(best.time + time / total, period / total)
