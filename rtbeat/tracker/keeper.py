"""Keeps the count: follows a pulse by the song's own pattern, and weighs the engine's guess against it."""

from collections import deque
from itertools import accumulate, islice

from rtbeat.tracker.drift import DriftFilter
from rtbeat.tracker.grid import OCTAVES, SAME_BEAT, SAME_TEMPO, Grid, level_between
from rtbeat.tracker.pattern import MEMORY, Pattern, Rhythm, shifted
from rtbeat.tracker.state_machine import Relation

HINDSIGHT = 4  # beats that are heard again on the guess, since an engine is slow to find a new pulse
CLEAR_LEAD = 0.2  # by which a beat must fit the guess better, to speak for it
GOOD_FIT = 0.3  # of the last beats, for a pulse that is being heard
# The periods of cross-rhythms, in beats, each with the parts of a beat on which its strokes fall.
CROSS_RHYTHMS = {2 / 3: 3, 3 / 4: 4, 4 / 3: 3, 3 / 2: 4}


class Keeper:
    """One for each song. `newest` is always the time of the last frame in `rhythm`."""

    def __init__(self, rhythm: Rhythm) -> None:
        self._rhythm, self._pattern = rhythm, Pattern()
        self._filter: DriftFilter | None = None  # None while something else leads the pulse
        self._fits: deque[float] = deque(maxlen=MEMORY)  # newest first, like the next
        self._leads: deque[float] = deque(maxlen=MEMORY)  # by how much the guess fits better
        self._heard_until = 0.0
        self.fits = False  # whether the last beats sounded like the song's
        self.lead = 0  # the beats for which the music has clearly fitted the guess better than the pulse
        self.dissent = 0  # grows with each beat on which the guess disagrees, and falls with the others
        self._agrees = True
        self._clear = CLEAR_LEAD  # less against a shifted guess, in a song whose off-beats are like its beats

    @property
    def grid(self) -> Grid | None:
        return self._filter.grid if self._filter else None

    def restart(self, *, same_pattern: bool) -> None:
        """The pulse is another one."""
        self._filter, self._pattern = None, self._pattern if same_pattern else Pattern()
        self._fits.clear()
        self._leads.clear()
        self.lead, self.dissent, self.fits = 0, 0, False

    def hear_beat(self, grid: Grid, newest: float, *, drifting: bool, learning: bool) -> None:
        """Take in the last beat of the pulse `grid`, unless that has been done."""
        if newest - self._heard_until < grid.period / 2:
            return
        self._heard_until = newest
        beat = Grid(grid.nearest(newest - grid.period / 2), grid.period)
        if drifting:
            if self._filter is None or abs(self._filter.grid.time - beat.time) > grid.period / 2:
                self._filter = DriftFilter(beat)
            profile = self._rhythm.profile(self._filter.grid, newest)
            profile = shifted(profile, self._filter.update(self._pattern.evidence(profile)))
        else:
            self._filter, profile = None, self._rhythm.profile(beat, newest)
        self._fits.appendleft(self._pattern.fit(profile))
        self._leads.appendleft(-1.0)
        self.fits = sum(islice(self._fits, 2)) > 2 * GOOD_FIT
        self.dissent = max(self.dissent + (-1 if self._agrees else 1), 0)
        if learning and max(islice(self._leads, HINDSIGHT)) < self._clear:
            self._pattern.learn(profile)

    def agree(self) -> None:
        self.lead, self._agrees = 0, True

    def weigh(self, guess: Grid, period: float, newest: float, *, is_shifted: bool) -> bool:
        """Set `lead` for a guess that does not agree. Gives whether its beats sound just like the pulse's."""
        self._agrees = False
        level = min(
            OCTAVES, key=lambda level: max(guess.period * level / period, period / guess.period / level)
        )
        rivals = [
            Grid(guess.time + turn * guess.period, guess.period * level) for turn in range(max(int(level), 1))
        ]
        ages = range(min(HINDSIGHT, len(self._fits)))
        heard = [
            [self._pattern.fit(self._rhythm.profile(rival, newest, age * period)) for age in ages]
            for rival in rivals
        ]
        for age, fit in enumerate(max(heard, key=sum)):
            self._leads[age] = fit - self._fits[age]
        # Where two tempi cross they share a beat, so only the ends of a span must be clear, and its mean.
        leads = list(self._leads)
        self._clear = min(self._pattern.contrast / 2, CLEAR_LEAD) if is_shifted else CLEAR_LEAD
        spans = enumerate(zip(leads, accumulate(leads), strict=True), 1)
        clear = [count for count, (lead, total) in spans if min(lead, total / count) > self._clear]
        self.lead = max(clear) if 1 in clear else 0
        return (
            min(islice(self._fits, HINDSIGHT), default=0) > 1 - CLEAR_LEAD
            and max(map(abs, leads[:HINDSIGHT])) < CLEAR_LEAD / 2
        )


def relate(guess: Grid, pulse: Grid, now: float, levels: tuple[float, ...]) -> tuple[Relation, Grid | None]:
    """How `guess` lies to `pulse`, and `guess` at the pulse's level if it agrees at one of `levels`."""
    beat, reach = pulse.first_after(now), SAME_BEAT * min(pulse.period, guess.period)
    if level := level_between(pulse.period, guess.period, levels):
        nearest = Grid(guess.time, guess.period * min(level, 1)).nearest(beat)
        if abs(nearest - beat) < reach:
            return Relation.DOUBLE if level > 1 else Relation.SAME, Grid(nearest, guess.period * level)
    # A fill keeps to the pulse far more closely than one tempo or beat resembles another.
    for ratio, parts in (dict.fromkeys(levels, 0) | CROSS_RHYTHMS).items():
        if abs(guess.period / pulse.period / ratio - 1) < SAME_TEMPO / 3:
            if not parts:
                return Relation.SHIFTED, None
            if Grid(beat, pulse.period / parts).distance(guess.nearest(now)) < reach / 3:
                return Relation.CROSS, None
    return Relation.OTHER, None
