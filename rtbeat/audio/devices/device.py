"""An audio input that comes back by itself after it was unplugged."""

import time
from collections.abc import Callable

from rtbeat.audio.devices.capture import Opened, capture
from rtbeat.audio.source import Chunk
from rtbeat.errors import RtbeatError, check_range
from rtbeat.process.child import START_PATIENCE, Child
from rtbeat.process.worker import ChildEnded
from rtbeat.settings import CHANNEL_LIMITS

DEAD = 1.5  # seconds without samples; a dead stream's flags still say that it is active
RETRY = 1.0  # seconds between attempts to reopen


class DeviceSource:
    """The device with `part` in its name, or the default. `channel` counts from 1; None mixes 1 and 2.

    `calibration` gives a device's measured latency by its name. The driver's own figure is not used in its
    place, because on ALSA that is the depth of a buffer which is nearly empty.
    """

    recorded = False

    def __init__(
        self,
        part: str | None = None,
        channel: int | None = None,
        calibration: Callable[[str], float | None] = lambda name: None,
    ) -> None:
        if channel is not None:
            check_range("the channel", channel, CHANNEL_LIMITS)
        self._part, self._channel, self._calibration = part, channel, calibration
        self._child: Child | None = None
        self._patience = 0.0  # seconds of waiting left. Only waiting counts, so a stall of ours does not
        self.name = part or ""
        self.rate = 0
        self.block = self.latency = self.reported_latency = 0.0
        self.problem: str | None = None

    def start(self) -> None:
        self._child = Child(capture, self._part, self._channel, self.rate or None)
        self._patience = START_PATIENCE

    def wait_open(self) -> None:
        assert self._child
        try:
            opened = self._child.receive(START_PATIENCE)
        except ChildEnded as ending:
            raise RtbeatError(f"the audio input cannot be opened, as {ending}: try another input") from None
        if opened is None:
            raise RtbeatError(
                "the audio input does not answer: restart the sound server, or plug it in again"
            )
        self._accept(opened)

    def read(self, timeout: float) -> Chunk | None:
        message = self._receive(timeout)
        if isinstance(message, Opened):
            self._accept(message)
        elif message:
            self._patience, self.problem = DEAD, None
            data, arrival, lost = message
            return self._chunk(data, arrival, lost)
        elif self._patience <= 0:
            if self._child:
                self._drop("it gives no samples")
            else:
                self.start()
        return None

    def close(self) -> None:
        if self._child:
            self._child.close()
            self._child = None

    def _receive(self, timeout: float) -> Opened | tuple[bytes, float, int] | None:
        self._patience -= timeout
        if self._child is None:
            time.sleep(timeout)
            return None
        try:
            message: Opened | tuple[bytes, float, int] | None = self._child.receive(timeout)
        except RtbeatError as error:
            self._drop(str(error))
            return None
        return message

    def _accept(self, opened: Opened) -> None:
        self._opened, self.name, self.rate = opened, opened.name, opened.rate
        self.block, self.reported_latency = opened.block / opened.rate, opened.latency
        self.latency = max(self.block, self._calibration(opened.name) or 0.0)
        self._patience = 2 * DEAD  # some drivers take their time over the first block

    def _chunk(self, data: bytes, arrival: float, lost: int) -> Chunk:
        import numpy as np  # late, so that it loads while the device opens

        samples = np.frombuffer(data, np.float32).reshape(-1, self._opened.channels)
        return Chunk(samples[:, self._channel - 1] if self._channel else samples, arrival, lost)

    def _drop(self, cause: str) -> None:
        assert self._child
        self._child.close(0)
        self._child, self._patience = None, RETRY
        self.problem = self.problem or f'"{self.name}" is lost ({cause}); check its cable or sound server'
