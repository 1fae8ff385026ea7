"""Whether anything is being played, and whether it is music."""

import math

from rtbeat.dsp.frames import FRAME_RATE, STEP
from rtbeat.engines.features import Step
from rtbeat.model import heads
from rtbeat.tracker.state_machine import PAUSE_TIME

AUDIBLE_ACCENT = 0.25  # the mean over a step in which something is played; the ripple of hum averages out
PRESENCE_TIME = 1.0  # seconds over which the model's sense of music is averaged
REST_PERIODS = 2.3  # beats; a shorter silence is a rest, not a break
MUSIC_PRESENCE = 3.0  # log odds above which what is played is music
PEAK_DECAY = 0.94  # of the level's peak at each step: 12 dB a second
LEAST_RISE = 4.0  # factor by which a song that begins out of quiet exceeds that peak
MIN_QUIET_STEPS = 6  # at the start of a stream, before which nothing is known to have been quiet


class ActivityDetector:
    def __init__(self) -> None:
        self.presence: float | None = None  # the model's log odds of music with a pulse
        self.sound_time = -math.inf  # when something was last played
        self.is_music = False  # whether the model is sure of music in this step
        self.began = False  # whether a sound has come out of quiet in this step
        self._peak = self._level = 0.0  # of the steps before the last, and of the last
        self._quiet_steps = 0

    def update(self, step: Step, now: float) -> None:
        if sum(step.accent.tolist()) > STEP * AUDIBLE_ACCENT:
            self.sound_time = now
        # A sound may rise over two steps.
        self.began = step.level > LEAST_RISE * self._peak and self._quiet_steps >= MIN_QUIET_STEPS
        self._quiet_steps = 0 if self.began else self._quiet_steps + 1
        self._peak, self._level = max(self._peak * PEAK_DECAY, self._level), step.level
        if step.logits is not None:
            before, presence = self.presence or 0.0, step.logits.item(heads.PRESENCE)
            self.presence = before + (presence - before) * STEP / (PRESENCE_TIME * FRAME_RATE)
            self.is_music = presence > MUSIC_PRESENCE

    def is_silent(self, now: float, period: float) -> bool:
        return now - self.sound_time > max(REST_PERIODS * period, PAUSE_TIME)
