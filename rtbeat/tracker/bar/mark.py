"""A downbeat that the performer gave, by a button or a count-in."""

from rtbeat.tracker.bar.belief import BarBelief, Bars

SURE = 0.98  # the belief at which the tracker has an opinion of its own
ESTABLISHED_BEATS = (
    12  # for which it must have held one, before a change of it counts as a change in the music
)


class Mark:
    """It stands against the tracker's opinion, but when the music moves that opinion, it moves as far."""

    def __init__(self, bars: Bars) -> None:
        self.bars = bars
        self._opinion: Bars | None = None
        self._held_for = 0  # beats

    def update(self, belief: BarBelief) -> None:
        new = belief.likeliest()
        if belief.chance_of(new) < SURE:
            return
        if new != self._opinion:
            if self._opinion and self._held_for >= ESTABLISHED_BEATS:
                self.bars = self._moved(self._opinion, new)
            self._opinion, self._held_for = new, 0
        self._held_for += 1

    def _moved(self, old: Bars, new: Bars) -> Bars:
        if (
            new == self.bars or old == self.bars
        ):  # the tracker has come round to the mark, or had agreed with it
            return new
        if old.meter == new.meter == self.bars.meter:
            return Bars(new.meter, (self.bars.first + new.first - old.first) % new.meter)
        return self.bars
