"""A stand-in for a run, for the tests of the controls and the views."""

import time
from dataclasses import replace
from types import SimpleNamespace

import numpy as np

from rtbeat.live.status import Status


class StillPerformance:
    """Shows what it is given, and records the buttons."""

    def __init__(self):
        self.presses, self.times = [], []
        self.asked = 0
        self._status = Status(time=0, input_name="Microphone", peak=-12)

    def show(self, **fields):
        self._status = replace(self._status, **fields)

    def control(self, button, time=None):
        self.times.append(time)
        self.presses.append(button)

    def status(self):
        self.asked += 1
        return replace(self._status, time=time.perf_counter())

    def scope(self):
        return SimpleNamespace(
            time=time.perf_counter(),
            frame_rate=86.0,
            novelty=np.abs(np.sin(np.arange(512) / 7)),
            bpms=np.geomspace(40, 240, 60),
            tempogram=np.hanning(60),
        )
