"""An audio input that comes back by itself after it was unplugged."""

from collections.abc import Callable

from rtbeat.audio.devices.capture import Opened, capture
from rtbeat.audio.source import Chunk
from rtbeat.errors import RtbeatError, check_range
from rtbeat.process.child import START_TIMEOUT, Child
from rtbeat.process.supervisor import ChildSilent, Supervisor
from rtbeat.process.worker import ChildEnded
from rtbeat.settings import CHANNEL_LIMITS

SAMPLE_TIMEOUT = 1.5  # seconds without samples; a dead stream's flags still say that it is active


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
        self._supervisor = Supervisor(self._spawn, "it gives no samples")
        self.name = part or ""
        self.rate = 0
        self.block = self.latency = self.reported_latency = 0.0
        self.problem: str | None = None

    def start(self) -> None:
        self._supervisor.start()

    def wait_open(self) -> None:
        try:
            self._accept(self._supervisor.receive(START_TIMEOUT))
        except ChildSilent:
            raise RtbeatError(
                "the audio input does not answer: restart the sound server, or plug it in again"
            ) from None
        except ChildEnded as ending:
            raise RtbeatError(f"the audio input cannot be opened, as {ending}: try another input") from None

    def read(self, timeout: float) -> Chunk | None:
        try:
            message = self._supervisor.receive(timeout)
        except RtbeatError as error:
            self.problem = self.problem or f'"{self.name}" is lost ({error}); check its cable or sound server'
            return None
        if isinstance(message, Opened):
            self._accept(message)
        elif message:
            self._supervisor.expect(SAMPLE_TIMEOUT)
            self.problem = None
            return self._chunk(*message)
        return None

    def close(self) -> None:
        self._supervisor.close()

    def _spawn(self) -> Child:
        return Child(capture, self._part, self._channel, self.rate or None)

    def _accept(self, opened: Opened) -> None:
        self._opened, self.name, self.rate = opened, opened.name, opened.rate
        self.block, self.reported_latency = opened.block / opened.rate, opened.latency
        self.latency = max(self.block, self._calibration(opened.name) or 0.0)
        self._supervisor.expect(2 * SAMPLE_TIMEOUT)  # some drivers take their time over the first block

    def _chunk(self, data: bytes, arrival: float, lost: int) -> Chunk:
        import numpy as np  # late, so that it loads while the device opens

        samples = np.frombuffer(data, np.float32).reshape(-1, self._opened.channels)
        return Chunk(samples[:, self._channel - 1] if self._channel else samples, arrival, lost)
