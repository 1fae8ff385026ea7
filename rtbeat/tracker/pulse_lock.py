"""The pulse that is followed: its precise grid, and how an engine's guess relates to it."""

import math
from collections import deque

from rtbeat.settings import Settings
from rtbeat.tracker.grid import ANY_PERIOD, OCTAVES, SAME_TEMPO, Grid, level_between
from rtbeat.tracker.kalman import KalmanBank
from rtbeat.tracker.steady import SteadyGrid

ON_TIME, EXACT = 0.02, 0.004  # seconds by which an onset may miss the beat
# The closer the last onset was, the more seconds the grid may be off an engine of coarseness 1.
LEEWAYS = ((EXACT, 0.04), (ON_TIME, 0.02), (math.inf, 0.01))
SAME_BEAT = 0.2  # of a period; beats that are closer are the same beat
TRIAL_TIME = 5.0  # seconds after a break or a stumble in which music out of step replaces a chosen pulse
OFF_BEAT_GUESSES = 5  # over which it is noted whether a chosen pulse lies between the engine's beats
# The factors by which a guess's period may differ from that of a pulse that has settled.
SETTLED_LEVELS = (1, 2, 0.5)
JUMP_TIME, JUMP_SHARE = 0.05, 0.03  # seconds of phase or share of the period; a band moves less in a beat
HIT_BEATS = 5  # over which the share of beats with an onset is averaged
RITARDANDO_BEATS, RITARDANDO = 12, 1.12  # within so many beats the period grows by this factor
RITARDANDO_LAG = 1.5  # beats by which the grid's period is then out of date


class PulseLock:
    """One pulse, for as long as it lasts. If `chosen`, the performer gave it.

    It takes over what is known of the tempo from `old`, the same song's pulse before it.
    """

    def __init__(
        self,
        grid: Grid,
        now: float,
        settings: Settings,
        coarseness: float,
        *,
        chosen: bool = False,
        old: "PulseLock | None" = None,
    ) -> None:
        self._settings, self._coarseness, self.chosen = settings, coarseness, chosen
        self.overruled: float | None = None  # the period of the engine that the performer corrected
        self._off_beat_share = 1.0  # of recent guesses, those that did not have this pulse's beat
        self._off_beat: bool | None = None  # the last guess
        self._trial_end = -math.inf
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
        if freely:
            self._kalman.update(None)
            self.grid = Grid(self.grid.time + self.grid.period, self.grid.period)
            return
        self.hit_share += (self.on_time - self.hit_share) / HIT_BEATS
        self._periods.append(self.grid.period)
        if onset is not None:
            self._line.add(onset, wary=self.in_breakdown)
        self._kalman.update(onset)
        self.grid = self._smooth(self._kalman.grid)

    def return_to_line(self, now: float) -> None:
        """Undo what stray onsets have done to a steady pulse."""
        if line := self._line.grid:
            self._reseed(Grid(line.nearest(self.grid.time), line.period), self.grid.time - line.period / 2)

    def configure(self, settings: Settings, now: float) -> None:
        self._settings = settings
        self._reseed(self.grid, now)

    def put_on_trial(self, now: float) -> None:
        """What comes next tries a chosen pulse, unless that is off the engine's beats."""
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
        self.jumps += self._off_beat not in (None, off_beat)  # the music has jumped under a chosen pulse
        self._off_beat = off_beat
        if self._periods and max(self._periods) > (1 + SAME_TEMPO) * min(self._periods):
            self.put_on_trial(now)  # a fill has dragged it, perhaps onto the off-beat
        self._off_beat_share += (off_beat - self._off_beat_share) / OFF_BEAT_GUESSES
        leeway = next(leeway for miss, leeway in LEEWAYS if self._miss <= miss)
        offset = matched.distance(self.grid.first_after(now))
        if offset > self._coarseness * leeway:
            self.jumps += offset > JUMP_TIME or abs(matched.period / self.grid.period - 1) > JUMP_SHARE
            self._reseed(matched, now)
        self._line.compare(self._kalman.grid, wary=self.in_breakdown)

    def _smooth(self, grid: Grid) -> Grid:
        return grid if self._settings.follow == "loose" else self._line.smooth(grid)

    def _reseed(self, grid: Grid, now: float) -> None:
        slowest, fastest = self._settings.bpm_range
        shortest, longest = limits = ANY_PERIOD if self.chosen else (60 / fastest, 60 / slowest)
        seed = Grid(grid.first_after(now), min(max(grid.period, shortest), longest))
        self._kalman = KalmanBank(seed, self._settings.follow, limits)
        self.grid = self._smooth(seed)
