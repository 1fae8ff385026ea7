"""Every way to count the beats into bars, and the evidence for each."""

import math

import numpy as np

from rtbeat.dsp.arrays import Floats
from rtbeat.engines.features import Step
from rtbeat.model import heads
from rtbeat.tracker.bar.harmony import SIDE, Harmony

METER_ODDS = {2: 0.02, 3: 0.4, 5: 0.001, 7: 0.001}  # before any evidence, beside 1 for any other meter
MODEL_WEIGHT = 0.5  # the model hears ten seconds at once, so its opinions are not independent
ODD_METER_WEIGHT = 0.2  # the share of that which it keeps in a meter that it never learned
HARMONY_WEIGHT = 2.5
LEAST_CHANCE = 0.01  # of any place, whatever the model says
MID_BEAT = 0.65  # the phase at which the model is asked
IN_STEP = 5  # phase bins; the model's bar is of no use where its phase is further from ours


class MeterHypotheses:
    """A hypothesis is a meter, and the remainder that the numbers of its first beats leave."""

    def __init__(self, meter: int | None) -> None:
        meters = heads.METERS if meter is None else (meter,)
        self.hypotheses = [(each, first) for each in meters for first in range(each)]
        odds = np.array([METER_ODDS.get(each, 1) / each for each, _ in self.hypotheses])
        self.prior: Floats = odds / odds.sum()
        places = [(each, first + 1) for each, first in self.hypotheses]
        self._agreement = np.array(
            [[agreement(place, heard, meter is None) for heard in heads.BAR_PLACES] for place in places]
        )
        self._weight = MODEL_WEIGHT * (1 if meters[0] in heads.METERS else ODD_METER_WEIGHT)
        self._harmony = Harmony()
        self._beat: int | None = None  # the number of the beat whose bands are being gathered
        self._asked = -1  # the last beat about which the model was asked

    def evidence(self, step: Step, number: float) -> Floats | None:
        """Take in a step that ends at beat `number`. Twice a beat, the log likelihood of each."""
        if step.logits is None or step.bands is None:
            return None
        scores, beat = None, math.floor(number)
        if self._beat is None or beat > self._beat:
            change, self._beat = self._harmony.end_beat(), beat
            scores = (
                HARMONY_WEIGHT
                * change
                * np.array([(beat - SIDE) % each == first for each, first in self.hypotheses])
            )
        elif number - beat >= MID_BEAT and beat > self._asked:
            scores, self._asked = self._ask(step.logits, beat, number - beat), beat
        self._harmony.update(step.bands)
        return scores

    def _ask(self, logits: Floats, beat: int, phase: float) -> Floats:
        in_step = heads.chance_of_phase(logits, phase, IN_STEP)
        places = np.exp(logits[heads.BAR], dtype=float)
        chances = self._agreement.dot(places) / sum(places.tolist())
        rows = [
            index - first + (beat - first) % meter for index, (meter, first) in enumerate(self.hypotheses)
        ]
        scores: Floats = self._weight * in_step * np.log(chances[rows] + LEAST_CHANCE)
        return scores


def agreement(place: tuple[int, int], heard: tuple[int, int], meter_is_free: bool) -> float:
    """How far the model's (meter, position) speaks for one of ours."""
    (meter, position), (heard_meter, heard_position) = place, heard
    if meter_is_free or meter == heard_meter:
        return float(place == heard)
    if heard_meter % meter == 0:
        return float((heard_position - position) % meter == 0)
    return float(position == 1) if heard_position == 1 else (position > 1) / (meter - 1)
