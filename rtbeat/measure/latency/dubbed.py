"""Known music with the timing of an input, so that its path can be measured in silence and with no cable."""

import time

from rtbeat.audio.devices.capture import block_sizes
from rtbeat.audio.paced import PacedSource
from rtbeat.audio.source import Chunk, Source
from rtbeat.dsp.arrays import Floats
from rtbeat.errors import RtbeatError

SIMULATED = "simulated"
SIMULATED_RATE = 48_000  # Hz


class DubbedSource:
    """Gives `music` in place of the samples of an open `device`, in its chunks and at its times."""

    recorded = True
    problem: str | None = None

    def __init__(self, device: Source, music: Floats) -> None:
        self.name, self.rate = device.name, device.rate
        self.block, self.latency = device.block, device.latency
        self._device, self._music = device, music
        self._position = 0
        self._began: float | None = None

    def start(self) -> None:
        pass

    def wait_open(self) -> None:
        pass

    def read(self, timeout: float) -> Chunk | None:
        self._began = self._began or time.perf_counter()
        while (chunk := self._device.read(timeout)) and chunk.arrival < self._began:
            pass  # it piled up while the run was starting
        if not chunk:
            if self._device.problem:
                raise RtbeatError(self._device.problem)
            return None
        lost = chunk.lost if self._position else 0
        start = self._position + lost
        self._position = start + len(chunk.samples)
        if self._position > len(self._music):
            raise EOFError
        return Chunk(self._music[start : self._position], chunk.arrival, lost)

    def close(self) -> None:
        pass  # the device is the caller's


def simulated_input(music: Floats, buffer: float) -> Source:
    """Gives `music` as a flawless sound card would, with this `buffer`."""
    block, batch = block_sizes(buffer, SIMULATED_RATE)
    size = block * batch
    return PacedSource(
        SIMULATED, SIMULATED_RATE, (music[at : at + size] for at in range(0, len(music), size))
    )
