"""The pulse that is followed: its precise grid, and how an engine's guess relates to it."""

import math

from rtbeat.settings import Settings
from rtbeat.tracker.grid import ANY_PERIOD, OCTAVES, Grid, level_between
from rtbeat.tracker.kalman import KalmanBank

ON_TIME, EXACT = 0.02, 0.004  # seconds by which an onset may miss the beat
# The closer the last onset was, the more seconds the grid may be off an engine of coarseness 1.
LEEWAYS = ((EXACT, 0.04), (ON_TIME, 0.02), (math.inf, 0.01))
SAME_BEAT = 0.2  # of a period; beats that are closer are the same beat
TRIAL_TIME = 5.0  # seconds after a break in which music that is out of step with a chosen pulse is a new song
OFF_BEAT_GUESSES = 5  # over which it is noted whether a chosen pulse lies between the engine's beats
# The factors by which a guess's period may differ from that of a pulse that has settled.
SETTLED_LEVELS = (1, 2, 0.5)


class PulseLock:
    """One pulse, for as long as it lasts. If `chosen`, the performer gave it."""

    def __init__(
        self, grid: Grid, now: float, settings: Settings, coarseness: float, *, chosen: bool = False
    ) -> None:
        self._settings, self._coarseness, self.chosen = settings, coarseness, chosen
        self.overruled: float | None = None  # the period of the engine that the performer corrected
        self._off_beat_share = 1.0  # of recent guesses, those that did not have this pulse's beat
        self._trial_end = -math.inf
        self._miss = math.inf  # seconds from the last beat to its onset
        self._reseed(grid, now)

    @property
    def grid(self) -> Grid:
        """Its time is that of the beat whose onset is awaited."""
        return self._kalman.grid

    @property
    def on_time(self) -> bool:
        return self._miss < ON_TIME

    def update(self, onset: float | None, *, freely: bool) -> None:
        """Pass the awaited beat. If `freely`, its onset does not move the grid."""
        self._miss = math.inf if onset is None else abs(onset - self.grid.time)
        self._kalman.update(None if freely else onset)

    def configure(self, settings: Settings, now: float) -> None:
        self._settings = settings
        self._reseed(self.grid, now)

    def rest(self, now: float) -> None:
        """Nothing is playing. What comes next tries a chosen pulse, unless that is off the engine's beats."""
        if self._off_beat_share < 0.5:
            self._trial_end = now + TRIAL_TIME

    def is_insisted(self, now: float) -> bool:
        return self.chosen and now > self._trial_end

    def has_tempo(self, other: Grid) -> bool:
        return level_between(self.grid.period, other.period, (1,)) is not None

    def has_beats(self, other: Grid, now: float) -> bool:
        """Whether `other` has the very beats of this pulse."""
        grid = self.grid
        return self.has_tempo(other) and other.distance(grid.first_after(now)) < SAME_BEAT * grid.period

    def match(self, guess: Grid, now: float, *, settled: bool) -> Grid | None:
        """`guess` at this pulse's metrical level and on its beats; None if it is another pulse."""
        grid, insisted = self.grid, self.is_insisted(now)
        levels = OCTAVES if self.chosen else SETTLED_LEVELS if settled else (1,)
        level = level_between(grid.period, guess.period, levels)
        if level is None:
            if self.overruled is not None and level_between(self.overruled, guess.period, OCTAVES):
                return grid
            return None
        # The performer may have chosen the off-beat, or a beat that is no simple part of the engine's.
        spacing = guess.period * min(level, 1) / (2 if insisted else 1)
        beat = grid.first_after(now)
        nearest = Grid(guess.time, spacing).nearest(beat)
        if abs(nearest - beat) < SAME_BEAT * min(grid.period, guess.period):
            return Grid(nearest, guess.period * level)
        return grid if insisted else None

    def reconcile(self, guess: Grid, matched: Grid, now: float) -> None:
        """Keep close to `guess`, for which `match` gave `matched`."""
        beats = Grid(guess.time, min(guess.period, matched.period))
        off_beat = beats.distance(matched.first_after(now)) > SAME_BEAT * beats.period
        self._off_beat_share += (off_beat - self._off_beat_share) / OFF_BEAT_GUESSES
        leeway = next(leeway for miss, leeway in LEEWAYS if self._miss <= miss)
        if matched.distance(self.grid.first_after(now)) > self._coarseness * leeway:
            self._reseed(matched, now)

    def _reseed(self, grid: Grid, now: float) -> None:
        slowest, fastest = self._settings.bpm_range
        shortest, longest = limits = ANY_PERIOD if self.chosen else (60 / fastest, 60 / slowest)
        seed = Grid(grid.first_after(now), min(max(grid.period, shortest), longest))
        self._kalman = KalmanBank(seed, self._settings.follow, limits)
