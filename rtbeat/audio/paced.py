"""A recording delivered in real time, as if it were being played into an input."""

import time
from collections import deque
from collections.abc import Iterator

from rtbeat.audio.devices.speaker import Speaker
from rtbeat.audio.host_clock import HostClock
from rtbeat.audio.source import Chunk
from rtbeat.dsp.arrays import Floats

READ_AHEAD = 1.0  # seconds of music that the speaker has in hand


class PacedSource:
    """Each block arrives when its last sample is heard from `speaker`; without an open one, on time."""

    block = latency = 0.0
    recorded = True
    problem: str | None = None

    def __init__(
        self, name: str, rate: int, blocks: Iterator[Floats], speaker: Speaker | None = None
    ) -> None:
        self.name, self.rate = name, rate
        self._blocks, self._speaker = blocks, speaker
        self._clock = HostClock()
        self._ahead: deque[Floats] = deque()
        self._fetched = self._delivered = 0  # samples

    def start(self) -> None:
        pass

    def wait_open(self) -> None:
        pass

    def read(self, timeout: float) -> Chunk | None:
        self._fetch()
        if not self._ahead:
            raise EOFError
        end = self._delivered + len(self._ahead[0])
        if self._speaker and not self._speaker.keeps_up(end / self.rate, self._clock, timeout):
            return None
        if not self._clock.is_set:
            self._clock.observe(self._delivered / self.rate, time.perf_counter())
        arrival = self._clock.time_of(end / self.rate)
        wait = arrival - time.perf_counter()
        time.sleep(max(0.0, min(wait, timeout)))
        if wait > timeout:
            return None
        self._delivered = end
        return Chunk(self._ahead.popleft(), arrival)

    def close(self) -> None:
        pass  # the blocks and the speaker are the caller's

    def _fetch(self) -> None:
        while self._fetched - self._delivered < READ_AHEAD * self.rate:
            if (block := next(self._blocks, None)) is None:
                return
            self._ahead.append(block)
            self._fetched += len(block)
            if self._speaker:
                self._speaker.write(block)


class ReferencedSource(PacedSource):
    """Each block comes with its reference, if it has one."""

    def __init__(
        self,
        name: str,
        rate: int,
        pairs: Iterator[tuple[Floats, Floats | None]],
        speaker: Speaker | None = None,
    ) -> None:
        self._references: deque[Floats | None] = deque()  # of the blocks that have been read ahead
        super().__init__(name, rate, self._blocks_of(pairs), speaker)

    def read(self, timeout: float) -> Chunk | None:
        chunk = super().read(timeout)
        return chunk and chunk._replace(reference=self._references.popleft())

    def _blocks_of(self, pairs: Iterator[tuple[Floats, Floats | None]]) -> Iterator[Floats]:
        for samples, reference in pairs:
            self._references.append(reference)
            yield samples
