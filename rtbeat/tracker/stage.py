"""What the stage network hears: music, applause, and the strokes of a count-in."""

import math
from collections import deque
from typing import Any, NamedTuple

import numpy as np

from rtbeat.dsp.bands import Changes
from rtbeat.dsp.frames import STEP
from rtbeat.engines.features import Step
from rtbeat.model import stage_heads as heads
from rtbeat.model.beat_network import STAGE_WEIGHTS, STEPS_AT_ONCE, BeatNetwork

MUSIC_STEPS, APPLAUSE_STEPS = 10, 20  # over which their chances are averaged; a sweep can sound like applause
SURE = 0.75  # the averaged chance from which either is taken as heard
FAINTEST = 0.05  # the chance below which a stroke is not worth noting


class Stroke(NamedTuple):
    time: float
    chance: float  # that it was one, and no note or syllable
    drum: float = 0.0  # the log odds that it was on a kick, a snare or a tom


class StageListener:
    """The network runs only when it is asked, and then first catches up on as much as it can look back."""

    def __init__(self, frame_rate: float) -> None:
        self._frame_rate = frame_rate
        self._network = BeatNetwork(STAGE_WEIGHTS)
        self._unheard: deque[Any] = deque(maxlen=self._network.reach + 1)
        self._music = self._applause = 0.0
        self._chances = [0.0, 0.0]  # of a stroke, in the last two frames
        self.music_time = -math.inf  # when music was last heard, with or without a pulse

    @property
    def hears_music(self) -> bool:
        return self._music > SURE

    @property
    def hears_applause(self) -> bool:
        return self._applause > SURE

    def pass_music(self, step: Step, newest: float) -> None:
        """Take in a step that is known to be more of the same music."""
        self._unheard.append(step)
        self.music_time = newest

    def listen(self, step: Step, newest: float) -> Stroke | None:
        """Take in a step whose last frame is at the time `newest`."""
        self._unheard.append(step)
        while self._unheard:
            steps = [self._unheard.popleft() for _ in range(min(len(self._unheard), STEPS_AT_ONCE))]
            changes = Changes(
                np.array([each.rises for each in steps]), np.array([each.notes for each in steps])
            )
            logits = self._network.process(changes)[-1]
        odds = np.exp(logits, dtype=float).tolist()
        total = sum(odds[heads.SOUND])
        self._music += (odds[heads.MUSIC] / total - self._music) / MUSIC_STEPS
        self._applause += (odds[heads.APPLAUSE] / total - self._applause) / APPLAUSE_STEPS
        if self.hears_music:
            self.music_time = newest
        return self._stroke_in(
            [each / (1 + each) for each in odds[heads.STROKE]], newest, logits.item(heads.DRUM)
        )

    def _stroke_in(self, new: list[float], newest: float, drum: float) -> Stroke | None:
        chances = self._chances + new
        self._chances = chances[-2:]
        for frame in range(STEP):
            before, peak, after = chances[frame : frame + 3]
            if peak > FAINTEST and before < peak >= after:
                age = STEP - frame - (after - before) / (2 * (2 * peak - before - after))
                # The network spreads a stroke over three frames, and a doubtful time over more.
                chance = min((before + peak + after) / 2, 1)
                return Stroke(newest - (age + heads.STROKE_DELAY) / self._frame_rate, chance, drum)
        return None
