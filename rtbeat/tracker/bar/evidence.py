"""What the two networks and the layers say about each beat's place in its bar."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from rtbeat.dsp.arrays import Floats
from rtbeat.dsp.frames import FRAME_RATE, STEP
from rtbeat.dsp.pitch import PITCH_HOP
from rtbeat.engines.features import Step
from rtbeat.model import heads
from rtbeat.model.bar_network import BarNetwork
from rtbeat.model.bar_states import Place
from rtbeat.model.beat_features import COLUMNS, SIXTEENTHS, half_beats
from rtbeat.tracker.bar.layers import Layers

# The powers to which the networks' likelihoods are raised.
BAR_NETWORK_WEIGHT = 0.85  # it is surer of rendered music than real music allows
COUNT_WEIGHT = 0.1  # of its own count, which steadies the bar where single beats say little
BEAT_NETWORK_WEIGHT = 0.1  # it hears ten seconds at once, so its answers are far from independent
LEAST_CHANCE = 0.01  # of any place, whatever the beat network says
IN_STEP_BINS = 5  # of phase; the beat network's bar is of no use where its phase is further from ours
# The meters that speak for one which the networks hear seldom or never.
STAND_INS = {2: (2, 4), 6: (3,)}


def last_frame(frame: float, period: float) -> int:
    """The last frame that is needed to hear the beat at `frame`. The period is in frames."""
    return math.ceil(frame + float(SIXTEENTHS[-1]) * period) + PITCH_HOP


class BarEvidence:
    """Hears the beats of one pulse, in order, and scores each of `places`."""

    def __init__(self, places: list[Place]) -> None:
        self._network, self._layers = BarNetwork(), Layers(places)
        self.halves: Floats = np.zeros((2, COLUMNS), np.float32)  # the sound of the newest beat
        self.own_scores: Floats = np.zeros(len(places))  # of that beat alone, without the layers' memory
        fixed = places[0][0] == places[-1][0]
        agrees = np.array(
            [
                [
                    meter in (STAND_INS.get(own, (own,)) if fixed else (own,))
                    and (position - own_position) % min(meter, own) == 0
                    for own, own_position in places
                ]
                for meter, position in heads.BAR_PLACES
            ]
        )
        self._to_places: Floats = agrees / agrees.sum(axis=0)

    def update(self, steps: Sequence[Step], frame: float, period: float) -> Floats:
        """The log likelihood of each place for the beat at `frame` of `steps`. The period is in frames."""
        edges = frame + SIXTEENTHS * period
        first = max(min(math.floor(edges[0] / STEP) - 1, len(steps) - 3), 0)
        first += steps[first].pitches is not None  # a pitch spectrum spans two steps
        heard: list[Any] = [
            steps[at] for at in range(first, min(last_frame(frame, period) // STEP + 1, len(steps)))
        ]
        rises, levels = (
            np.concatenate([step.rises for step in heard]),
            np.array([step.bands for step in heard]),
        )
        pitches = np.array([step.pitches for step in heard[1::2]])
        self.halves = halves = half_beats(rises, levels, pitches, edges - first * STEP)
        scores = BAR_NETWORK_WEIGHT * self._network.update(halves, period / FRAME_RATE)
        scores += COUNT_WEIGHT * self._network.count()

        asked = min(math.floor(edges[-1] / STEP) - first, len(heard) - 1)
        logits, phase = heard[asked].logits, ((first + asked + 1) * STEP - 1 - frame) / period
        chances = np.exp(logits[heads.BAR], dtype=float)
        trust = BEAT_NETWORK_WEIGHT * heads.chance_of_phase(logits, phase, IN_STEP_BINS)
        scores += trust * np.log(chances / chances.sum() + LEAST_CHANCE)
        self.own_scores = scores @ self._to_places
        return self._layers.weigh(self.own_scores, halves)
