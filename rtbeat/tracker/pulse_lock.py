"""The precise grid of the pulse that is followed."""

from collections import deque

from rtbeat.settings import Settings
from rtbeat.tracker.grid import ANY_PERIOD, SAME_TEMPO, Grid
from rtbeat.tracker.kalman import KalmanBank
from rtbeat.tracker.steady import SteadyGrid

ON_TIME = 0.02  # seconds by which an onset may miss the beat
# Seconds by which the grid may be off an engine of coarseness 1, after a beat with and without an onset.
LEEWAYS = {True: ON_TIME, False: 0.01}
JUMP_TIME = 0.05  # seconds; a band moves less in a beat
HIT_BEATS = 5  # over which the share of beats with an onset is averaged
RITARDANDO_BEATS, RITARDANDO = 12, 1.12  # within so many beats the period grows by this factor


class PulseLock:
    """One pulse, for as long as it lasts. Unless `in_range`, it may leave the BPM range.

    It takes over a ritardando from `old`, the same song's pulse before it.
    """

    def __init__(
        self, grid: Grid, now: float, settings: Settings, *, in_range: bool, old: "PulseLock | None" = None
    ) -> None:
        self._settings, self._in_range = settings, in_range
        self._on_time = False  # the last beat had an onset
        self.hit_share = 1.0  # of recent beats, those that had an onset
        self.jumps: int = old.jumps + 1 if old else 0  # the times in this song that the grid has jumped
        self._periods: deque[float] = deque(maxlen=RITARDANDO_BEATS)
        if old and 1 - SAME_TEMPO < grid.period / old.grid.period < RITARDANDO:
            self._periods = old._periods
        self._line = SteadyGrid(Grid(grid.first_after(now), grid.period))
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

    def update(self, onset: float | None, *, freely: bool, in_breakdown: bool) -> None:
        """Pass the awaited beat. If `freely`, its onset does not move the grid."""
        self._on_time = onset is not None and abs(onset - self.grid.time) < ON_TIME
        self.hit_share += (self._on_time - self.hit_share) / HIT_BEATS
        if freely:
            self._kalman.update(None)
            self.grid = Grid(self.grid.time + self.grid.period, self.grid.period)
            return
        self._periods.append(self.grid.period)
        if onset is not None:
            self._line.add(onset, in_breakdown=in_breakdown)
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
        offset = rough.distance(self.grid.first_after(now))
        if offset > coarseness * LEEWAYS[self._on_time]:
            self.jumps += offset > JUMP_TIME
            self._reseed(rough, now)
        self._line.compare(self._kalman.grid)

    def _smooth(self, grid: Grid) -> Grid:
        return grid if self._settings.follow == "loose" else self._line.smooth(grid)

    def _reseed(self, grid: Grid, now: float) -> None:
        slowest, fastest = self._settings.bpm_range
        shortest, longest = limits = (60 / fastest, 60 / slowest) if self._in_range else ANY_PERIOD
        seed = Grid(grid.first_after(now), min(max(grid.period, shortest), longest))
        self._kalman = KalmanBank(seed, self._settings.follow, limits)
        self.grid = self._smooth(seed)
