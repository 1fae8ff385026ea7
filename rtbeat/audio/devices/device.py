"""An audio input that comes back by itself after it was unplugged."""

from collections.abc import Callable

from rtbeat.audio.devices.backend import SERVER_RATE
from rtbeat.audio.devices.capture import Opened, Request, capture
from rtbeat.audio.limits import check_reference
from rtbeat.audio.pcm import PcmFormat
from rtbeat.audio.picking import pick
from rtbeat.audio.resample import Resampler
from rtbeat.audio.source import BUFFER_LIMITS, DEFAULT_BUFFER, Chunk
from rtbeat.errors import RtbeatError, check_range
from rtbeat.process.child import START_TIMEOUT, Child
from rtbeat.process.supervisor import ChildSilent, Supervisor
from rtbeat.process.worker import ChildEnded
from rtbeat.settings import CHANNEL_LIMITS

SAMPLE_TIMEOUT = 1.5  # seconds without samples; a dead stream's flags still say that it is active


class DeviceSource:
    """The device with `part` in its name, or the default. `channel` counts from 1; None mixes 1 and 2.
    `reference` is the channel that carries what the machines play.

    `calibration` gives a device's measured latency by its name. The driver's own figure is not used in its
    place, because on ALSA that is the depth of a buffer which is nearly empty.

    Samples come `buffer` seconds at a time, at `rate` or the device's own. With `wait`, a device that cannot
    be opened yet is a `problem` and no error; `name`, `block` and `latency` are then set once it opens.
    """

    recorded = False

    def __init__(
        self,
        part: str | None = None,
        channel: int | None = None,
        calibration: Callable[[str], float | None] = lambda name: None,
        *,
        rate: int | None = None,
        buffer: float = DEFAULT_BUFFER,
        wait: bool = False,
        reference: int | None = None,
    ) -> None:
        if channel is not None:
            check_range("the channel", channel, CHANNEL_LIMITS)
        check_range("the buffer", buffer, BUFFER_LIMITS, "seconds")
        check_reference(reference, channel)
        self._request = Request(part, channel, buffer, reference=reference)
        self._calibration, self._wait = calibration, wait
        self._supervisor = Supervisor(self._spawn, "it gives no samples")
        self.name = part or "the default input"
        self.rate = rate or 0
        self.block = self.latency = self.reported_latency = 0.0
        self.problem: str | None = None

    def start(self) -> None:
        self._supervisor.start()

    def wait_open(self) -> None:
        try:
            self._accept(self._supervisor.receive(START_TIMEOUT))
        except RtbeatError as error:
            if not self._wait:
                raise _explained(error) from None
            self.rate, self.problem = self.rate or SERVER_RATE, f"waiting, as {_explained(error)}"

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
        return Child(capture, self._request._replace(rate=self.rate or None))

    def _accept(self, opened: Opened) -> None:
        self._request = self._request._replace(held=opened.held)
        self.name, self.rate = opened.name, self.rate or opened.rate
        self._pcm = PcmFormat(opened.rate, opened.channels, "f32le")
        self._resampler = Resampler(opened.rate, self.rate)
        self.block, self.reported_latency = opened.block / opened.rate, opened.latency
        self.latency = max(self.block, self._calibration(opened.name) or 0.0)
        self._supervisor.expect(2 * SAMPLE_TIMEOUT)  # some drivers take their time over the first block

    def _chunk(self, octets: bytes, arrival: float, lost: int) -> Chunk:
        request, samples = self._request, self._pcm.decode(octets)
        samples, reference = pick(samples, request.channel, request.reference, self._resampler, mixed=2)
        return Chunk(samples, arrival, round(lost * self.rate / self._pcm.rate), reference=reference)


def _explained(error: RtbeatError) -> RtbeatError:
    if isinstance(error, ChildSilent):
        return RtbeatError("the audio input does not answer: restart the sound server, or plug it in again")
    if isinstance(error, ChildEnded):
        return RtbeatError(f"the audio input cannot be opened, as {error}: try another input")
    return error
