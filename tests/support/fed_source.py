"""An input that the test feeds, so that nothing depends on the host's timing."""

import queue
import time

from rtbeat.audio.source import Chunk, chunk_size


class FedSource:
    """Its samples arrive long ago, so every beat is due at once."""

    block = latency = 0.0
    recorded, problem = True, None

    def __init__(self, rate=16_000, name="fed"):
        self.rate, self.name, self.closed = rate, name, False
        self._chunks, self._fed, self._zero = queue.Queue(), 0, time.perf_counter() - 3600
        self._reading = False

    def feed(self, samples):
        """Returns once they have been analysed, after whatever was pressed before."""
        size = chunk_size(self.rate)
        for start in range(0, len(samples), size):
            self._fed += len(block := samples[start : start + size])
            self._chunks.put(Chunk(block, self._zero + self._fed / self.rate))
        self._chunks.join()

    def read(self, timeout):
        if self._reading:
            self._reading = False
            self._chunks.task_done()
        try:
            chunk = self._chunks.get(timeout=timeout)
        except queue.Empty:
            return None
        self._reading = True
        return chunk

    def close(self):
        self.closed = True

    start = wait_open = lambda self: None
