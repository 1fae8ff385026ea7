"""A downbeat that the performer gave, by a button or a count-in."""

from rtbeat.tracker.bar.belief import BarBelief, Bars

SURE = 0.98  # the belief from which a way to count is taken as heard
ESTABLISHED_BEATS = 12  # for which it must have been heard, before a change of it is a change in the music


class Mark:
    """It stands against the bars that the tracker hears, but when the music moves those, it moves as far."""

    def __init__(self, bars: Bars) -> None:
        self.bars = bars
        self._heard: Bars | None = None
        self._heard_for = 0  # beats

    def update(self, belief: BarBelief) -> None:
        new = belief.likeliest()
        if belief.chance_of(new) < SURE:
            return
        if new != self._heard:
            if self._heard and self._heard_for >= ESTABLISHED_BEATS:
                self.bars = self._moved(self._heard, new)
            self._heard, self._heard_for = new, 0
        self._heard_for += 1

    def _moved(self, old: Bars, new: Bars) -> Bars:
        if self.bars in (old, new):  # the tracker had agreed with the mark, or has come round to it
            return new
        if old.meter == new.meter == self.bars.meter:
            return Bars(new.meter, (self.bars.first + new.first - old.first) % new.meter)
        return self.bars
