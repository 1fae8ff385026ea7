"""The long average of a pulse that keeps one tempo, as sequenced music does."""

from rtbeat.tracker.grid import Grid
from rtbeat.tracker.kalman import SEED_PERIOD_SD, SEED_TIME_SD, Estimate, NoiseModel

NOISE = NoiseModel(0.007, 0.0002, 0.00001)
MIN_ONSETS = 12  # on the line before it is trusted, and over which the errors are averaged
MAX_ERROR = 0.022  # seconds from the line within which an onset or a grid is on it
MAX_BIAS, MAX_SCATTER = 0.006, 0.012  # seconds: the mean error and its root mean square
MAX_STRAYS = 4  # reviews in a row with the grid off the line, after which the line starts again


class SteadyGrid:
    """A straight line through the onsets at the beats. Unlike the Kalman bank, it outlasts a wrong guess."""

    def __init__(self, grid: Grid) -> None:
        self._start(grid)

    def _start(self, grid: Grid) -> None:
        self._estimate = Estimate(*grid, SEED_TIME_SD**2, (SEED_PERIOD_SD * grid.period) ** 2)
        self._onsets = self._strays = 0
        self._bias = self._variance = 0.0  # the mean of the errors, and their mean square

    @property
    def grid(self) -> Grid | None:
        """None unless the music has kept to it."""
        steady = self._onsets >= MIN_ONSETS and abs(self._bias) < MAX_BIAS and self._variance < MAX_SCATTER**2
        return Grid(self._estimate.time, self._estimate.period) if steady else None

    def add(self, onset: float, *, in_breakdown: bool) -> None:
        """In a breakdown, an onset off a trusted line is taken for an effect that is out of time."""
        if in_breakdown and (line := self.grid) and line.distance(onset) > NOISE.onset_sd:
            return
        estimate = self._estimate
        while estimate.time < onset - estimate.period / 2:
            estimate.predict(NOISE.phase_sd, NOISE.period_sd)
        error = min(max(onset - estimate.time, -MAX_ERROR), MAX_ERROR)
        estimate.correct(onset, NOISE.onset_sd)
        self._onsets += 1
        self._bias += (error - self._bias) / MIN_ONSETS
        self._variance += (error**2 - self._variance) / MIN_ONSETS

    def compare(self, grid: Grid) -> None:
        """`grid` is where the beats are heard to be."""
        line = Grid(self._estimate.time, self._estimate.period)
        self._strays = self._strays + 1 if line.distance(grid.time) > MAX_ERROR else 0
        if self._strays >= MAX_STRAYS:
            self._start(grid)

    def smooth(self, grid: Grid) -> Grid:
        """The line, if `grid` is on it."""
        line = self.grid
        return (
            Grid(line.nearest(grid.time), line.period)
            if line and line.distance(grid.time) < MAX_ERROR
            else grid
        )
