"""The meter, and the place of each beat in its bar."""

import numpy as np

from rtbeat.dsp import opinion
from rtbeat.dsp.arrays import Floats

METER_ODDS = {2: 0.02, 3: 0.25}  # before any evidence, beside 1 for any other meter
EVIDENCE_WEIGHT = 0.5  # the model hears ten seconds at once, so its opinions are not independent
CHANGE = 0.002  # the chance at each beat that the bar shifts or the meter changes
KNOWN = 0.4  # the belief at which counting starts
MOVE = 0.75  # the belief that another count needs to take over
IN_STEP = 0.2  # of a beat; the model's bar is of no use where its phase is further from ours


def softmax(logits: Floats) -> Floats:
    weights: Floats = np.exp(logits - logits.max())
    weights /= weights.sum()
    return weights


class Counts:
    """Every way to count: a meter, and the remainder that the numbers of its first beats leave."""

    def __init__(self, meter: int | None) -> None:
        meters = opinion.METERS if meter is None else (meter,)
        self.ways = [(each, first) for each in meters for first in range(each)]
        odds = np.array([METER_ODDS.get(each, 1) / each for each, _ in self.ways])
        self.prior: Floats = odds / odds.sum()
        # Row (meter, position) weighs the model's places. Meters that it does not know share its first beat.
        self._places = [(each, position) for each in meters for position in range(1, each + 1)]
        self._weights = np.array(
            [
                [self._weight(place, heard, meter is None) for heard in opinion.BAR_PLACES]
                for place in self._places
            ]
        )

    @staticmethod
    def _weight(place: tuple[int, int], heard: tuple[int, int], free: bool) -> float:
        (meter, position), (heard_meter, heard_position) = place, heard
        if meter == heard_meter:
            return float(position == heard_position)
        if free:
            return 0.0
        if heard_meter % meter == 0:
            return float((heard_position - position) % meter == 0)
        return float(position == 1) if heard_position == 1 else (position > 1) / (meter - 1)

    def evidence(self, answer: Floats, count: int, phase: float) -> Floats:
        """The log likelihood of each way, given the model's `answer` at `phase` of beat number `count`."""
        low, high = (round((phase + side * IN_STEP) * opinion.PHASE_BINS) for side in (-1, 1))
        in_step = softmax(answer[opinion.PHASE]).take(range(low, high + 1), mode="wrap").sum()
        chances = self._weights @ softmax(answer[opinion.BAR])
        rows = [index - first + (count - first) % meter for index, (meter, first) in enumerate(self.ways)]
        scores: Floats = EVIDENCE_WEIGHT * in_step * np.log(chances[rows] + 0.01)
        return scores


class Bar:
    """A forward filter over the ways to count, which keeps to one until another is far likelier."""

    def __init__(self, meter: int | None) -> None:
        self._counts = Counts(meter)
        self._belief = self._counts.prior
        self._way: tuple[int, int] | None = None
        self._marked = False

    def hear(self, answer: Floats, count: int, phase: float) -> None:
        if self._marked:
            return
        belief = (self._belief + CHANGE * self._counts.prior) * np.exp(
            self._counts.evidence(answer, count, phase)
        )
        self._belief = belief / belief.sum()
        best = int(self._belief.argmax())
        if self._belief[best] > (KNOWN if self._way is None else MOVE):
            self._way = self._counts.ways[best]

    def mark(self, count: int, meter: int | None) -> None:
        """Beat number `count` is a first beat, whatever is heard. `meter` serves if none is known."""
        meters = [each for each, _ in self._counts.ways]
        if self._way is not None:
            meter = self._way[0]
        elif meter not in meters:
            meter = meters[-1]
        assert meter is not None
        self._way, self._marked = (meter, count % meter), True

    def place(self, count: int) -> tuple[int, int] | tuple[None, None]:
        """The position and the meter of beat number `count`."""
        if self._way is None:
            return None, None
        meter, first = self._way
        return (count - first) % meter + 1, meter
