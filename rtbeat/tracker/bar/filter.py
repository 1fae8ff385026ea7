"""The meter, and the place of each beat in its bar."""

import numpy as np

from rtbeat.engines.features import Step
from rtbeat.timeline import USUAL_METER
from rtbeat.tracker.bar.hypotheses import MeterHypotheses

CHANGE = 3e-4  # the chance, at each piece of evidence, that the bar has shifted or the meter changed
KNOWN = 0.25  # the belief at which counting starts
MOVE = 0.6  # the belief that another hypothesis needs to take over


class BarFilter:
    """A forward filter over the meter hypotheses, which keeps to one until another is far likelier."""

    def __init__(self, meter: int | None) -> None:
        self._meter = meter
        self._meters = MeterHypotheses(meter)
        self._belief = self._meters.prior
        self._hypothesis: tuple[int, int] | None = None
        self._marked = False

    def update(self, step: Step, number: float) -> None:
        """Take in a step that ends at beat `number`."""
        if self._marked or (scores := self._meters.evidence(step, number)) is None:
            return
        belief = (self._belief + CHANGE * self._meters.prior) * np.exp(scores)
        self._belief = belief / belief.sum()
        best = int(self._belief.argmax())
        if self._belief[best] > (KNOWN if self._hypothesis is None else MOVE):
            self._hypothesis = self._meters.hypotheses[best]

    def mark(self, number: int, likely_meter: int | None) -> None:
        """Beat `number` is the first of a bar, whatever is heard from now on."""
        meter = self._hypothesis[0] if self._hypothesis else self._meter or likely_meter or USUAL_METER
        self._hypothesis, self._marked = (meter, number % meter), True

    def place(self, number: int) -> tuple[int, int] | tuple[None, None]:
        """The position and the meter of beat `number`."""
        if self._hypothesis is None:
            return None, None
        meter, first = self._hypothesis
        return (number - first) % meter + 1, meter
