"""A source that a program fills from its own audio callback."""

import queue
import time

import numpy as np
from numpy.typing import ArrayLike

from rtbeat.audio.source import Chunk
from rtbeat.errors import SettingError, check_range
from rtbeat.settings import CHANNEL_LIMITS, RATE_LIMITS

MOST_UNREAD = 3.0  # seconds; what is written beyond this is lost
LATENCY_LIMITS = (0, 1)  # seconds


class Feed:
    """Give it to `listen` as the `input`, and `write` to it in real time, from one thread.

    Args:
        rate: samples a second, 8,000 to 192,000.
        latency: seconds from a sound in the air to the `write` of its sample as the last of a block.
    """

    name, block, recorded = "the program's feed", 0.0, False
    problem: str | None = None

    def __init__(self, rate: int, *, latency: float = 0.0) -> None:
        self.rate = int(check_range("the sample rate", rate, RATE_LIMITS, "Hz"))
        self.latency = check_range("the latency", latency, LATENCY_LIMITS, "seconds")
        self._chunks: queue.SimpleQueue[Chunk] = queue.SimpleQueue()
        self._written = self._read = self._lost = 0  # samples
        self._is_open = False

    def write(self, samples: ArrayLike, reference: ArrayLike | None = None) -> None:
        """Copy floats of shape (n,) or (n, channels), and as many mono ones of what the machines play.

        It never waits. Outside `listen`'s block the samples are dropped.
        """
        arrival, block = time.perf_counter(), np.array(samples)
        line = None if reference is None else np.array(reference)
        has_channels = block.ndim == 1 or (block.ndim == 2 and 0 < block.shape[1] <= CHANNEL_LIMITS[1])
        if not has_channels or block.dtype.kind != "f":
            raise SettingError(
                f"the samples are {block.dtype} of shape {block.shape}: give floats of (n,) or (n, channels)"
            )
        if line is not None and (line.shape != block.shape[:1] or line.dtype.kind != "f"):
            raise SettingError(
                f"the reference is {line.dtype} of shape {line.shape}: give {len(block)} floats"
            )
        if not (self._is_open and len(block)):
            return
        if self._written - self._read > MOST_UNREAD * self.rate:
            self._lost += len(block)
            return
        self._chunks.put(Chunk(block, arrival, self._lost, reference=line))
        self._written, self._lost = self._written + len(block), 0

    def start(self) -> None:
        self._chunks, self._read, self._lost = queue.SimpleQueue(), self._written, 0

    def wait_open(self) -> None:
        pass

    def read(self, timeout: float) -> Chunk | None:
        self._is_open = True  # not sooner, or a slow start would be an overrun
        try:
            chunk = self._chunks.get(timeout=timeout)
        except queue.Empty:
            return None
        self._read += len(chunk.samples)
        return chunk

    def close(self) -> None:
        self._is_open = False
