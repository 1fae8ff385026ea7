"""A change of sample rate without delay, for the few devices that take only their own."""

import math
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from rtbeat.dsp.arrays import Floats


class Resampler:
    """Linear interpolation, which is enough for finding onsets and for a monitor. numpy loads late."""

    def __init__(self, old_rate: int, new_rate: int) -> None:
        self._step = old_rate / new_rate
        self._count = 0  # samples so far, at the old rate
        self._last: Floats | None = None

    def process(self, block: "Floats") -> "Floats":
        """Both have the shape (n, channels)."""
        if self._step == 1 or not len(block):
            return block
        import numpy as np

        start, end = self._count - 1, self._count + len(block) - 1
        wanted = np.arange(math.floor(start / self._step) + 1, math.floor(end / self._step) + 1) * self._step
        known = np.vstack([block[:1] if self._last is None else self._last, block])
        self._last, self._count = block[-1:], end + 1
        columns = [np.interp(wanted, np.arange(start, end + 1), column) for column in known.T]
        return np.column_stack(columns).astype(np.float32)
