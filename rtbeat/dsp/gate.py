"""A noise gate that opens on the very sample that is loud enough, so it delays nothing."""

import numpy as np

from rtbeat.dsp.arrays import Floats
from rtbeat.errors import check_range
from rtbeat.settings import GATE_LIMITS

HOLD = 0.4  # seconds for which it stays open after a loud sample
RELEASE = 0.05  # seconds over which it then closes, since a cut would be heard as an onset


class Gate:
    """Sound whose peaks stay under `level`, in dB of full scale, becomes silence."""

    def __init__(self, rate: int, level: float) -> None:
        self._threshold = np.float32(10 ** (check_range("the gate", level, GATE_LIMITS, "dB") / 20))
        self._hold, self._release = round(HOLD * rate), round(RELEASE * rate)
        self._quiet = self._hold + self._release  # samples since the last loud one

    def process(self, samples: Floats) -> Floats:
        """As many mono samples. They do not depend on how the stream is cut into blocks."""
        count, closed = len(samples), self._hold + self._release
        loud = (np.abs(samples) >= self._threshold).nonzero()[0]
        before = self._quiet
        self._quiet = count - 1 - int(loud[-1]) if len(loud) else min(before + count, closed)
        if before + count <= self._hold:
            return samples
        if before >= closed and not len(loud):
            return np.zeros_like(samples)
        last_loud = np.full(count, -1 - before)
        last_loud[loud] = loud
        quiet = np.arange(count) - np.maximum.accumulate(last_loud)
        gated: Floats = samples * ((closed - quiet) / self._release).clip(0, 1).astype(np.float32)
        return gated
