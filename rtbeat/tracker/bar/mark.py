"""A downbeat that the performer gave, by a button or a count-in."""

import numpy as np

from rtbeat.dsp.arrays import Floats
from rtbeat.model.bar_states import Place
from rtbeat.tracker.bar.belief import BarBelief, Bars
from rtbeat.tracker.bar.repeats import Repeats

# In log odds against the mark:
MOST_DOUBT, DOUBT_TO_MOVE = 2.0, 13.0  # that the networks may add in a beat, and that moves the mark
TRUST = 0.5  # by which the doubt falls in each beat
REPEAT_WEIGHT = 6.0  # of the song's repeats, beside the networks
HABIT_BEATS = 32  # over which the networks' usual opinion is averaged
SURE = 0.98  # the belief from which another meter is taken as heard


class Mark:
    """It stands against the bars that the networks hear, and moves when the music changes theirs."""

    def __init__(self, bars: Bars) -> None:
        self._start(bars)

    def _start(self, bars: Bars) -> None:
        self.bars, self._beats = bars, 0
        self._repeats = Repeats(bars.meter)
        # Each has a place for every number of beats by which the count may be behind.
        self._habit, self._doubt, self._doubted = np.zeros((3, bars.meter))
        self._other_meter = 0  # beats for which one has been heard

    def doubt(self) -> None:
        """The count-in may have been a beat out, so the networks' first opinion counts too."""
        self._habit[:], self._beats = 0, HABIT_BEATS
        self._doubt[[1, -1]] += DOUBT_TO_MOVE / 2

    def hear(self, number: int, scores: dict[Place, float], halves: Floats) -> None:
        """Weigh beat `number`, whose sound is `halves`, with the log likelihood of each place for it."""
        meter, position = self.bars.meter, self.bars.position(number) - 1
        heard = np.array([scores.get((meter, (position + behind) % meter + 1), 0) for behind in range(meter)])
        opinion = np.clip(heard - heard[0], -MOST_DOUBT, MOST_DOUBT)
        self._beats = min(self._beats + 1, HABIT_BEATS)
        self._habit += (opinion - self._habit) / self._beats
        repeats = np.minimum(REPEAT_WEIGHT * self._repeats.update(halves, position), MOST_DOUBT + 2 * TRUST)
        self._doubt = np.maximum(self._doubt + opinion - np.maximum(self._habit, 0) + repeats - TRUST, 0)
        self._doubted = (self._doubted + 1) * (self._doubt > 0)
        if self._doubt[behind := int(self._doubt.argmax())] > DOUBT_TO_MOVE:
            self.bars = Bars(meter, (self.bars.first - behind) % meter)
            self._repeats.move(behind, int(self._doubted[behind]))
            self._doubt[:] = 0

    def compare(self, belief: BarBelief) -> None:
        """Take up another meter once it has been certain for three of its bars."""
        best = belief.likeliest()
        is_other = (
            best.meter != self.bars.meter and self.bars.meter % best.meter and belief.chance_of(best) > SURE
        )
        self._other_meter = self._other_meter + 1 if is_other else 0
        if self._other_meter >= 3 * best.meter:
            self._start(best)
