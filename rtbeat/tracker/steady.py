"""The long average of a pulse that keeps one tempo, as sequenced music does."""

import math

from rtbeat.tracker.grid import OCTAVES, Grid
from rtbeat.tracker.kalman import SEED_PERIOD_SD, SEED_TIME_SD, Estimate, NoiseModel

NOISE = NoiseModel(0.007, 0.0002, 0.00001)
MIN_ONSETS = 14  # on the line, before it is trusted
AVERAGED_ONSETS = 10  # over which the errors are averaged
MAX_ERROR = 0.02  # seconds; an onset further from the line counts as this far
MAX_BIAS, MAX_SCATTER = 0.006, 0.012  # seconds: the mean error and its root mean square
MAX_OFFSET = 0.025  # seconds from the line within which a grid is on it
MAX_STRAYS = 4  # reviews in a row with the grid off the line, after which the line starts again
BREAKDOWN_ERROR, BREAKDOWN_STRAYS = 0.008, 16  # seconds and reviews, in a breakdown
SAME_PERIOD = 0.012  # share within which a new line takes over the tempo of the old
JITTERS = 2.0  # deviations of the onsets by which a grid may be moved towards the line


class SteadyGrid:
    """A straight line through the onsets at the beats. Unlike the Kalman bank, it outlasts a wrong guess."""

    def __init__(self, grid: Grid) -> None:
        self._start(grid)

    def _start(self, grid: Grid) -> None:
        self._estimate = Estimate(*grid, SEED_TIME_SD**2, (SEED_PERIOD_SD * grid.period) ** 2)
        self._onsets = self._strays = 0
        self._error = self._bias = self._variance = 0.0  # the last error, their mean and their mean square
        self._jitter = 0.0  # their variance from one to the next, which leaves out a drift

    @property
    def grid(self) -> Grid | None:
        """None unless the music has kept to it."""
        steady = self._onsets >= MIN_ONSETS and abs(self._bias) < MAX_BIAS and self._variance < MAX_SCATTER**2
        return Grid(self._estimate.time, self._estimate.period) if steady else None

    def add(self, onset: float, *, in_breakdown: bool) -> None:
        """In a breakdown, an onset off a trusted line is taken for an effect that is out of time."""
        if in_breakdown and (line := self.grid) and line.distance(onset) > BREAKDOWN_ERROR:
            return
        estimate = self._estimate
        while estimate.time < onset - estimate.period / 2:
            estimate.predict(NOISE.phase_sd, NOISE.period_sd)
        error = min(max(onset - estimate.time, -MAX_ERROR), MAX_ERROR)
        estimate.correct(onset, NOISE.onset_sd)
        self._onsets += 1
        self._bias += (error - self._bias) / AVERAGED_ONSETS
        self._jitter += ((error - self._error) ** 2 / 2 - self._jitter) / AVERAGED_ONSETS
        self._error = error
        self._variance += (error**2 - self._variance) / AVERAGED_ONSETS

    def compare(self, grid: Grid, *, in_breakdown: bool) -> None:
        """`grid` is where the beats are heard to be."""
        line = Grid(self._estimate.time, self._estimate.period)
        self._strays = self._strays + 1 if line.distance(grid.time) > MAX_OFFSET else 0
        if self._strays >= (BREAKDOWN_STRAYS if in_breakdown and self.grid else MAX_STRAYS):
            self.restart(grid)

    def restart(self, grid: Grid) -> None:
        """Go through `grid`, keeping what is known of the tempo if only the phase or the level has moved."""
        old, periods = self._estimate, (self._estimate.period * octave for octave in OCTAVES)
        period = next((each for each in periods if abs(each / grid.period - 1) < SAME_PERIOD), None)
        if period and self.grid:
            variance = old.period_variance * (period / old.period) ** 2
            self._estimate, self._strays = Estimate(grid.time, period, SEED_TIME_SD**2, variance), 0
        else:
            self._start(grid)

    def smooth(self, grid: Grid) -> Grid:
        """`grid`, moved towards the line by as much as the onsets scatter, and at the line's tempo."""
        if (line := self.grid) is None or abs(offset := line.nearest(grid.time) - grid.time) > MAX_OFFSET:
            return grid
        most = JITTERS * math.sqrt(self._jitter)
        return Grid(grid.time + min(max(offset, -most), most), line.period)
