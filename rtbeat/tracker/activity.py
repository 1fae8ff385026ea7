"""Whether anything is being played, and whether it is music."""

import math

from rtbeat.dsp.frames import FRAME_RATE, STEP
from rtbeat.engines.features import Step
from rtbeat.model import heads

AUDIBLE_ACCENT = 0.25  # the mean over a step in which something is played; the ripple of hum averages out
PRESENCE_TIME = 1.0  # seconds over which the model's sense of music is averaged
REST_PERIODS, REST_TIME = 2.3, 1.2  # beats and seconds; a silence within either is a rest, not a break


class ActivityDetector:
    def __init__(self) -> None:
        self.presence: float | None = None  # the model's log odds of music with a pulse
        self.sound_time = -math.inf  # when something was last played

    def update(self, step: Step, now: float) -> None:
        if sum(step.accent.tolist()) > STEP * AUDIBLE_ACCENT:
            self.sound_time = now
        if step.logits is not None:
            before = self.presence or 0.0
            change = step.logits.item(heads.PRESENCE) - before
            self.presence = before + change * STEP / (PRESENCE_TIME * FRAME_RATE)

    def is_silent(self, now: float, period: float) -> bool:
        return now - self.sound_time > max(REST_PERIODS * period, REST_TIME)
