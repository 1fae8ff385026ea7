"""rtbeat's own click as the reference, which needs no cable since the run knows what it plays."""

import numpy as np

from rtbeat.dsp.arrays import Floats
from rtbeat.outputs.click import ClickTrack
from rtbeat.outputs.protocol import Cue

# Seconds by which it comes early: a reference must never follow its echo, and drivers overrate their latency.
MARGIN = 0.04


class OwnClick:
    """The same track that the output plays, in stream time."""

    def __init__(self, rate: int) -> None:
        self._track = ClickTrack(rate)
        self._followed: tuple[Cue, float] | None = None

    def render(self, cue: Cue, time: float, count: int, offset: float) -> Floats:
        """`count` samples from `time` on. `offset` is the output's."""
        if (cue, offset) != self._followed:
            self._followed = cue, offset
            self._track.follow(cue.retimed(lambda beat: beat + min(offset, 0) - MARGIN), time)
        self._track.render(block := np.zeros(count, np.float32), time)
        return block
