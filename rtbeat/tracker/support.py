"""How much speaks for an engine's pulse: enough to start on, to go on with, and to be sure of."""

import math
from typing import NamedTuple

from rtbeat.tracker.state_machine import Strength

PRESENCE_WEIGHT = 0.1  # the clarity that one unit of the model's log odds is worth
# The strength needed, without and with the model.
CONVINCING_STRENGTH = {False: 0.22, True: 0.2}
PLAUSIBLE_STRENGTH = {False: 0.05, True: 0.04}
MIN_CLARITY, BREAKDOWN_CLARITY = 0.12, 0.3  # that moves a steady pulse, with and without the bass
MIN_PEAK_ACCENT = 1.5  # which something must have reached; hum never does, however regular
SURE_PRESENCE, SMEARED_PEAK_ACCENT = 1.0, 0.9  # with these log odds of music less will do, as in a hall
# Of the logistic fit of the confidence. The power is high because engines are nearly always nearly certain.
CERTAINTY_WEIGHT, CERTAINTY_POWER, CLARITY_WEIGHT = 1.8, 8, 3


class Support(NamedTuple):
    certainty: float  # the engine's own
    clarity: float
    recent_clarity: float  # of the last second
    peak: float  # the greatest recent accent
    presence: float | None  # the model's log odds of music with a pulse

    @property
    def strength(self) -> Strength:
        presence, with_model = self.presence or 0, self.presence is not None
        strength = self.clarity + PRESENCE_WEIGHT * presence
        is_played = self.peak > (SMEARED_PEAK_ACCENT if presence > SURE_PRESENCE else MIN_PEAK_ACCENT)
        if is_played and strength > CONVINCING_STRENGTH[with_model]:
            return Strength.STARTING
        return Strength.GOING_ON if strength > PLAUSIBLE_STRENGTH[with_model] else Strength.NOTHING

    def is_clear(self, *, in_breakdown: bool) -> bool:
        """Whether it may move a steady pulse. The effects of a breakdown have pulses of their own."""
        if in_breakdown:
            return min(self.clarity, self.recent_clarity) > BREAKDOWN_CLARITY
        return max(self.clarity, self.recent_clarity) > MIN_CLARITY

    def confidence(self, least_odds: float) -> float:
        """The chance that the next beat is right: a logistic fit to annotated recordings."""
        log_odds = least_odds + CERTAINTY_WEIGHT * self.certainty**CERTAINTY_POWER
        log_odds += CLARITY_WEIGHT * math.sqrt(max(self.clarity, 0))
        return 1 / (1 + math.exp(-log_odds))
