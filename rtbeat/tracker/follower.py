"""Decides which grid the beats follow: an engine's guesses, the onsets, and the performer's choice."""

import math

from rtbeat.settings import Settings
from rtbeat.tracker.flywheel import Flywheel
from rtbeat.tracker.grid import ANY_PERIOD, Grid, level_between

ON_TIME, EXACT = 0.02, 0.004  # seconds by which an onset may miss the flywheel's beat
# The closer the last onset was, the more seconds the flywheel may be off an engine of coarseness 1.
LEEWAYS = ((EXACT, 0.04), (ON_TIME, 0.02), (math.inf, 0.01))
SAME_BEAT = 0.2  # of a period; beats that are closer are the same beat
SETTLED = 10.0  # seconds after which a pulse keeps its metrical level
PATIENCE = 4  # guesses in a row that a new pulse needs to end one that still fits, or was chosen
TRIAL = 5.0  # seconds after a break in which music that is out of step with a chosen pulse is a new song
ASIDE_GUESSES = 5  # over which it is noted whether a chosen pulse lies beside the engine's
LEVELS = {"young": (1,), "settled": (1, 2, 0.5), "chosen": (1, 2, 0.5, 4, 0.25)}


class Follower:
    """One pulse, for as long as it lasts."""

    def __init__(
        self, grid: Grid, now: float, settings: Settings, coarseness: float, *, chosen: bool = False
    ) -> None:
        self._follow, self._coarseness, self._chosen = settings.follow, coarseness, chosen
        slowest, fastest = settings.bpm_range
        self._period_limits = ANY_PERIOD if chosen else (60 / fastest, 60 / slowest)
        self.start = now
        self.overruled: float | None = None  # the period of the engine that the performer corrected
        self._doubts = 0
        self._aside = 1.0  # the share of recent guesses that did not have our beat
        self._trial_end = -math.inf
        self._miss = math.inf  # seconds from the last beat to its onset
        self._seat(grid, now)

    @property
    def grid(self) -> Grid:
        """Its time is that of the beat whose onset is awaited."""
        return self._flywheel.grid

    def turn(self, onset: float | None, *, freely: bool) -> None:
        """Pass the awaited beat. If `freely`, its onset does not move the grid."""
        self._miss = math.inf if onset is None else abs(onset - self.grid.time)
        self._flywheel.turn(None if freely else onset)

    def rest(self, now: float) -> None:
        """Nothing is playing. A pulse that was chosen against the engine's beats cannot be tried by them."""
        if self._aside < 0.5:
            self._trial_end = now + TRIAL

    def accepts(self, guess: Grid, now: float) -> bool:
        """Whether `guess` is this pulse, perhaps counted in another way."""
        return self._counted_our_way(guess, now) is not None

    def is_on(self, other: Grid, now: float) -> bool:
        """Whether `other` has the very beats of this pulse."""
        grid = self.grid
        same_tempo = level_between(grid.period, other.period, (1,)) is not None
        return same_tempo and other.distance(grid.first_after(now)) < SAME_BEAT * grid.period

    def consult(self, guess: Grid, now: float) -> bool:
        """Keep close to an engine's `guess`. False once it has gone over to another pulse."""
        guide = self._counted_our_way(guess, now)
        if guide is None:
            self._doubts += 1
            fits = self._standing(now) == "settled" and self._miss < ON_TIME
            return (fits or self._insists(now)) and self._doubts < PATIENCE
        self._doubts = 0
        beats = Grid(guess.time, min(guess.period, guide.period))
        aside = beats.distance(guide.first_after(now)) > SAME_BEAT * beats.period
        self._aside += (aside - self._aside) / ASIDE_GUESSES
        leeway = next(leeway for miss, leeway in LEEWAYS if self._miss <= miss)
        if guide.distance(self.grid.first_after(now)) > self._coarseness * leeway:
            self._seat(guide, now)
        return True

    def _insists(self, now: float) -> bool:
        return self._chosen and now > self._trial_end

    def _standing(self, now: float) -> str:
        return "chosen" if self._chosen else "settled" if now - self.start > SETTLED else "young"

    def _counted_our_way(self, guess: Grid, now: float) -> Grid | None:
        grid = self.grid
        beat = grid.first_after(now)
        level = level_between(grid.period, guess.period, LEVELS[self._standing(now)])
        if level is None:
            if self.overruled is not None and level_between(self.overruled, guess.period, LEVELS["chosen"]):
                return grid
            return None
        # The performer may have chosen the off-beat, or a beat that the engine has no name for.
        spacing = guess.period * min(level, 1) / (2 if self._insists(now) else 1)
        nearest = Grid(guess.time, spacing).nearest(beat)
        if abs(nearest - beat) < SAME_BEAT * min(grid.period, guess.period):
            return Grid(nearest, guess.period * level)
        return grid if self._insists(now) else None

    def _seat(self, grid: Grid, now: float) -> None:
        shortest, longest = self._period_limits
        seated = Grid(grid.first_after(now), min(max(grid.period, shortest), longest))
        self._flywheel = Flywheel(seated, self._follow, self._period_limits)
