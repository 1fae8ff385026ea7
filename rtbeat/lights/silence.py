"""Whether the music has stopped."""

import math
from collections import deque

from rtbeat.lights.levels import LEVEL_RATE

HOLD = 0.22  # seconds of quiet that are a silence; with the meter's window, under 0.3
DEPTH = 10 ** (-40 / 20)  # of the recent peak, under which it is quiet
FLOOR = 10 ** (-80 / 20)  # RMS under which it is quiet in any case
ABOVE_NOISE = 4.0  # times the noise of a silence that a sound must reach to end it


class Silence:
    """A stream begins in silence."""

    def __init__(self) -> None:
        self.silent = True
        self._recent = deque([0.0], maxlen=round(HOLD * LEVEL_RATE))
        self._noise = 0.0

    def update(self, amplitude: float, peak: float) -> bool:
        """Take in a reading's RMS and the recent peak of those. True if `silent` has changed."""
        self._recent.append(amplitude)
        quiet, loudest, was_silent = max(DEPTH * peak, FLOOR), max(self._recent), self.silent
        if was_silent:
            # The peak sinks to the hiss in time, which must not end the silence.
            self._noise = min(self._noise, loudest)
            self.silent = amplitude <= max(quiet, ABOVE_NOISE * self._noise)
        elif loudest <= quiet:
            self.silent, self._noise = True, math.inf
        return self.silent != was_silent
