"""Whether there is a pulse to follow, and for how long to coast once it has gone."""

import math
from typing import NamedTuple

from rtbeat.dsp import opinion
from rtbeat.dsp.features import Step
from rtbeat.dsp.frames import FRAME_RATE, STEP

AUDIBLE = 0.6  # the accent that shows that something is playing
PRESENCE_TIME = 0.7  # seconds over which the model's sense of music is averaged
TRUST_TIME = 4.0  # seconds of pulse that earn the whole coasting time; a false start is over soon
GRACE = 2.3  # periods without a sound that are a rest, not a break
OPEN = {False: 0.15, True: 0.15}
KEEP = {False: 0.06, True: 0.06}
PRESENCE_WEIGHT = 0.04


class Hearing(NamedTuple):
    """What speaks for an engine's pulse."""

    certainty: float  # the engine's own
    clarity: float
    presence: float | None  # the model's log odds of music with a pulse

    @property
    def strength(self) -> float:
        return self.clarity + PRESENCE_WEIGHT * (self.presence or 0)

    @property
    def convincing(self) -> bool:
        """Enough to start on."""
        return self.strength > OPEN[self.presence is not None] and self.clarity > 0.03

    @property
    def plausible(self) -> bool:
        """Enough to go on with."""
        return self.strength > KEEP[self.presence is not None]

    @property
    def confidence(self) -> float:
        return 1 / (1 + math.exp(-(2 * self.certainty + 6 * self.clarity - 2)))


class Gate:
    def __init__(self, coast: float) -> None:
        self._coast = coast
        self.presence: float | None = None
        self._sound_time = self._pulse_time = -math.inf  # when each was last heard
        self._opened = 0.0
        self._tapped = False

    def hear(self, step: Step, now: float) -> None:
        if max(step.accent.tolist()) > AUDIBLE:
            self._sound_time = now
        if step.opinion is not None:
            before = self.presence or 0.0
            change = step.opinion.item(opinion.PRESENCE) - before
            self.presence = before + change * STEP / (PRESENCE_TIME * FRAME_RATE)

    def is_silent(self, now: float, period: float) -> bool:
        return now - self._sound_time > GRACE * period

    def open(self, now: float) -> None:
        self._opened, self._tapped = now, False

    def open_by_taps(self) -> None:
        """Stay open without music, until some has come and gone."""
        self._opened, self._tapped = math.inf, True

    def confirm(self) -> None:
        """The latest sound belonged to the pulse."""
        if self._sound_time - self._pulse_time > TRUST_TIME and self._tapped:
            self._opened = self._sound_time
        self._pulse_time = self._sound_time
        self._opened = min(self._opened, self._pulse_time)
        self._tapped = self._tapped and self._pulse_time - self._opened < TRUST_TIME

    def coasted(self, now: float) -> float:
        """The share of the coasting time that is used up."""
        if self._tapped:
            return 0.0
        heard = self._pulse_time - self._opened
        allowed = self._coast if heard >= TRUST_TIME else min(self._coast, max(heard, 0))
        return (now - self._pulse_time) / max(allowed, 1e-3)
