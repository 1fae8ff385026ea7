"""Raw mono s16le from a pipe."""

import os
import queue
import sys
import threading
import time
from contextlib import suppress

from rtbeat.audio.source import Chunk, chunk_size
from rtbeat.errors import RtbeatError, check_range
from rtbeat.settings import RATE_LIMITS

SAMPLE_BYTES = 2
READ_BYTES = 65_536
MAX_UNREAD = 64  # chunks; with more than these unread, the writer waits


class PipeSource:
    """A thread of its own reads, so that arrivals are timed even while the analysis is busy."""

    name = "standard input"
    block = latency = 0.0
    recorded = False
    problem: str | None = None

    def __init__(self, rate: int, descriptor: int = 0) -> None:
        check_range("the sample rate", rate, RATE_LIMITS, "Hz")
        self.rate = rate
        self._descriptor = descriptor
        self._inbox: queue.Queue[tuple[bytes, float]] = queue.Queue(MAX_UNREAD)

    def start(self) -> None:
        if os.isatty(self._descriptor):
            raise RtbeatError("standard input is a terminal: pipe raw mono s16le audio into rtbeat")
        if sys.platform == "win32":
            import msvcrt

            msvcrt.setmode(self._descriptor, os.O_BINARY)
        threading.Thread(target=self._gather, daemon=True).start()

    def wait_open(self) -> None:
        pass

    def read(self, timeout: float) -> Chunk | None:
        import numpy as np  # late, so that it loads while the outputs open

        try:
            data, arrival = self._inbox.get(timeout=timeout)
        except queue.Empty:
            return None
        if not data:
            raise EOFError
        return Chunk(np.frombuffer(data, "<i2") * np.float32(1 / 32768), arrival)

    def close(self) -> None:
        pass  # the descriptor is not ours

    def _gather(self) -> None:
        enough, pending = chunk_size(self.rate) * SAMPLE_BYTES, b""
        with suppress(OSError):
            while data := self._next_bytes():
                pending += data
                if len(pending) >= enough:
                    pending = self._deliver(pending)
        if len(pending) >= SAMPLE_BYTES:
            self._deliver(pending)
        self._inbox.put((b"", 0.0))

    def _next_bytes(self) -> bytes:
        while True:
            try:
                return os.read(self._descriptor, READ_BYTES)
            except BlockingIOError:  # some programs hand over a pipe that does not wait
                time.sleep(0.002)

    def _deliver(self, data: bytes) -> bytes:
        """Returns the half of a sample that may be left."""
        whole = len(data) - len(data) % SAMPLE_BYTES
        self._inbox.put((data[:whole], time.perf_counter()))
        return data[whole:]
