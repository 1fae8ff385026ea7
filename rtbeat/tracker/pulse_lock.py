"""The precise grid of the pulse that is followed."""

import math
from collections import deque

from rtbeat.settings import Settings
from rtbeat.tracker.grid import ANY_PERIOD, SAME_TEMPO, Grid
from rtbeat.tracker.kalman import KalmanBank
from rtbeat.tracker.steady import SteadyGrid

ON_TIME, EXACT = 0.02, 0.004  # seconds by which an onset may miss the beat
# The closer the last onset was, the more seconds the grid may be off an engine of coarseness 1.
LEEWAYS = ((EXACT, 0.04), (ON_TIME, 0.02), (math.inf, 0.01))
JUMP_TIME, JUMP_SHARE = 0.05, 0.03  # seconds of phase or share of the period; a band moves less in a beat
HIT_BEATS = 5  # over which the share of beats with an onset is averaged
RITARDANDO_BEATS, RITARDANDO = 12, 1.12  # within so many beats the period grows by this factor
RITARDANDO_LAG = 1.5  # beats by which the grid's period is then out of date


class PulseLock:
    """One pulse, for as long as it lasts. Unless `in_range`, it may leave the BPM range.

    It takes over what is known of the tempo from `old`, the same song's pulse before it.
    """

    def __init__(
        self, grid: Grid, now: float, settings: Settings, *, in_range: bool, old: "PulseLock | None" = None
    ) -> None:
        self._settings, self._in_range = settings, in_range
        self._miss = math.inf  # seconds from the last beat to its onset
        self.in_breakdown = False
        self.hit_share = 1.0  # of recent beats, those that had an onset
        self.jumps: int = old.jumps + 1 if old else 0  # the times in this song that the grid has jumped
        self._periods: deque[float] = deque(maxlen=RITARDANDO_BEATS)
        if old and 1 - SAME_TEMPO < grid.period / old.grid.period < RITARDANDO:
            self._periods = old._periods
        self._line: SteadyGrid = old._line if old else SteadyGrid(grid)
        self._line.restart(Grid(grid.first_after(now), grid.period))
        self.grid: Grid = grid  # its time is that of the beat whose onset is awaited
        self._reseed(grid, now)

    @property
    def steady_grid(self) -> Grid | None:
        """None unless the music keeps one tempo."""
        return self._line.grid

    @property
    def is_slowing(self) -> bool:
        periods = self._periods
        return len(periods) == RITARDANDO_BEATS and self.grid.period > RITARDANDO * periods[0]

    @property
    def prediction(self) -> Grid:
        """The grid, but later in a ritardando, which it lags behind."""
        if not self.is_slowing:
            return self.grid
        growth = (self.grid.period - self._periods[0]) / RITARDANDO_BEATS
        return Grid(self.grid.time + RITARDANDO_LAG * growth, self.grid.period)

    @property
    def on_time(self) -> bool:
        return self._miss < ON_TIME

    def update(self, onset: float | None, *, freely: bool) -> None:
        """Pass the awaited beat. If `freely`, its onset does not move the grid."""
        self._miss = math.inf if onset is None else abs(onset - self.grid.time)
        self.hit_share += (self.on_time - self.hit_share) / HIT_BEATS
        if freely:
            self._kalman.update(None)
            self.grid = Grid(self.grid.time + self.grid.period, self.grid.period)
            return
        self._periods.append(self.grid.period)
        if onset is not None:
            self._line.add(onset, in_breakdown=self.in_breakdown)
        self._kalman.update(onset)
        self.grid = self._smooth(self._kalman.grid)

    def return_to_line(self) -> None:
        """Undo what stray onsets have done to a steady pulse."""
        if line := self._line.grid:
            self._reseed(Grid(line.nearest(self.grid.time), line.period), self.grid.time - line.period / 2)

    def configure(self, settings: Settings, now: float) -> None:
        self._settings = settings
        self._reseed(self.grid, now)

    def keep_close_to(self, rough: Grid, coarseness: float, now: float) -> None:
        """`rough` is less precise, but surer of which onsets are the beats'."""
        leeway = next(leeway for miss, leeway in LEEWAYS if self._miss <= miss)
        offset = rough.distance(self.grid.first_after(now))
        if offset > coarseness * leeway:
            self.jumps += offset > JUMP_TIME or abs(rough.period / self.grid.period - 1) > JUMP_SHARE
            self._reseed(rough, now)
        self._line.compare(self._kalman.grid, in_breakdown=self.in_breakdown)

    def _smooth(self, grid: Grid) -> Grid:
        return grid if self._settings.follow == "loose" else self._line.smooth(grid)

    def _reseed(self, grid: Grid, now: float) -> None:
        slowest, fastest = self._settings.bpm_range
        shortest, longest = limits = (60 / fastest, 60 / slowest) if self._in_range else ANY_PERIOD
        seed = Grid(grid.first_after(now), min(max(grid.period, shortest), longest))
        self._kalman = KalmanBank(seed, self._settings.follow, limits)
        self.grid = self._smooth(seed)
