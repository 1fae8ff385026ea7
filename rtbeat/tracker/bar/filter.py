"""The meter, and the place of each beat in its bar."""

import numpy as np

from rtbeat.engines.features import Step
from rtbeat.timeline import USUAL_METER
from rtbeat.tracker.bar.hypotheses import MeterHypotheses

CHANGE = 3e-4  # the chance, at each piece of evidence, that the bar has shifted or the meter changed
KNOWN = 0.25  # the belief at which counting starts
MOVE = 0.6  # the belief that another way to count needs to take over


class Bar:
    """A forward filter over the ways to count, which keeps to one until another is far likelier."""

    def __init__(self, meter: int | None) -> None:
        self._meter = meter
        self._counts = MeterHypotheses(meter)
        self._belief = self._counts.prior
        self._way: tuple[int, int] | None = None
        self._marked = False

    def hear(self, step: Step, number: float) -> None:
        """Take in a step that ends at beat `number`."""
        if self._marked or (scores := self._counts.evidence(step, number)) is None:
            return
        belief = (self._belief + CHANGE * self._counts.prior) * np.exp(scores)
        self._belief = belief / belief.sum()
        best = int(self._belief.argmax())
        if self._belief[best] > (KNOWN if self._way is None else MOVE):
            self._way = self._counts.ways[best]

    def mark(self, number: int, likely_meter: int | None) -> None:
        """Beat `number` is the first of a bar, whatever is heard from now on."""
        meter = self._way[0] if self._way else self._meter or likely_meter or USUAL_METER
        self._way, self._marked = (meter, number % meter), True

    def place(self, number: int) -> tuple[int, int] | tuple[None, None]:
        """The position and the meter of beat `number`."""
        if self._way is None:
            return None, None
        meter, first = self._way
        return (number - first) % meter + 1, meter
