"""Whether anything is playing, and for how long to coast once the pulse has gone."""

import math

from rtbeat.dsp.frames import FRAME_RATE, STEP
from rtbeat.engines.features import Step
from rtbeat.model import heads

AUDIBLE = 0.25  # the mean accent of a step in which something is played; the ripple of hum averages out
PRESENCE_TIME = 1.0  # seconds over which the model's sense of music is averaged
TRUST_TIME = 4.0  # seconds of pulse that earn the whole coasting time; a false start is over soon
REST_PERIODS, REST_TIME = 2.3, 1.2  # a silence within either is a rest, not a break


class Gate:
    def __init__(self, coast: float) -> None:
        self._coast = coast
        self.presence: float | None = None  # the model's log odds of music with a pulse
        self._sound_time = self._pulse_time = -math.inf  # when each was last heard
        self._opened = 0.0
        self.tapped = False  # whether taps alone hold it open

    def hear(self, step: Step, now: float) -> None:
        if sum(step.accent.tolist()) > STEP * AUDIBLE:
            self._sound_time = now
        if step.logits is not None:
            before = self.presence or 0.0
            change = step.logits.item(heads.PRESENCE) - before
            self.presence = before + change * STEP / (PRESENCE_TIME * FRAME_RATE)

    def is_silent(self, now: float, period: float) -> bool:
        return now - self._sound_time > max(REST_PERIODS * period, REST_TIME)

    def open(self, now: float) -> None:
        self._opened, self.tapped = now, False

    def open_by_taps(self) -> None:
        """Stay open without music, until some has come and gone."""
        self._pulse_time, self.tapped = -math.inf, True

    def confirm(self) -> None:
        """The latest sound belonged to the pulse."""
        if self.tapped and self._sound_time - self._pulse_time > TRUST_TIME:
            self._opened = self._sound_time
        self._pulse_time = self._sound_time
        self.tapped &= self._pulse_time - self._opened < TRUST_TIME

    def may_coast(self, now: float) -> bool:
        heard = self._pulse_time - self._opened
        allowed = self._coast if heard >= TRUST_TIME else min(self._coast, heard)
        return self.tapped or now - self._pulse_time < allowed
