"""What a streaming feature remembers from one batch of frames to the next."""

from typing import Any

import numpy as np
from numpy.typing import DTypeLike, NDArray

from rtbeat.dsp.arrays import Floats

SILENCE = 1e-15  # far below any recorded sound; keeps a division by a level finite
PEAK_TIME = 5.0  # seconds in which a peak is forgotten by a factor of e


class FrameHistory:
    """The last few rows of a stream of rows, zeros at first."""

    def __init__(self, count: int, width: int, dtype: DTypeLike) -> None:
        self._rows = np.zeros((count, width), dtype)

    def before(self, rows: NDArray[Any]) -> NDArray[Any]:
        """The remembered rows followed by `rows`. The result must not be written to."""
        joined = np.concatenate((self._rows, rows))
        self._rows = joined[len(rows) :]
        return joined


class PeakFollower:
    """The highest recent value of a level: it rises at once and sinks slowly."""

    def __init__(self, frame_rate: float) -> None:
        self._decay = 1 - 1 / (PEAK_TIME * frame_rate)
        self._peak = SILENCE

    def follow(self, levels: Floats) -> Floats:
        """The peak as of each of `levels`, one a frame."""
        peaks = []
        for level in levels.tolist():
            self._peak = max(self._peak * self._decay, level, SILENCE)
            peaks.append(self._peak)
        return np.array(peaks, np.float32)
