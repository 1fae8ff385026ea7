"""The one way in which sound leaves rtbeat: an audio output that is given a renderer."""

import time
from collections.abc import Callable
from typing import Any, Protocol

from rtbeat.audio.devices import portaudio, pulse
from rtbeat.audio.devices.backend import WASAPI
from rtbeat.audio.devices.choice import find_device
from rtbeat.dsp.arrays import Floats
from rtbeat.errors import RtbeatError

STALL_TIMEOUT = 2.0  # seconds without a callback after which the device is gone


class Renderer(Protocol):
    def render(self, block: Floats, sounds_at: float) -> None:
        """Write the next samples into the silent `block`, (n, channels). It runs on the device's thread.

        `sounds_at` is a jittery reading of the host time at which the first will be heard.
        """


class Playback:
    """The output with `part` in its name, or the default. For child processes only, like PortAudio.

    It holds `buffer` seconds, and has at least `channels`. It runs at `rate` if it can, or else at its own.
    """

    def __init__(self, part: str | None, buffer: float, channels: int = 1, rate: int | None = None) -> None:
        device = find_device(part, "output")
        if channels > device.channels:
            raise RtbeatError(
                f'"{device.name}" has no channel {channels}: choose one from 1 to {device.channels}'
            )
        self._device, self._options = device, portaudio.output_options(device, buffer)
        if channels > self._options["channels"]:
            # Asked for fewer than it has, WASAPI mixes them by speaker position.
            self._options["channels"] = device.channels if device.system == WASAPI else channels
        self.channels: int = self._options["channels"]
        self.rate = rate if rate and portaudio.takes(device, "output", self.channels, rate) else device.rate
        self._stream: Any = None
        self._latency = self._called_at = 0.0

    def start(self, renderer: Renderer) -> None:
        sounddevice = portaudio.load()
        try:
            self._stream = sounddevice.OutputStream(
                self.rate, callback=self._filler(renderer), **self._options
            )
            self._latency = portaudio.stream_latency(self._stream) or self._options["latency"]
            self._called_at = time.perf_counter()
            self._stream.start()
        except sounddevice.PortAudioError as error:
            raise RtbeatError(
                f'"{self._device.name}" cannot play ({error.args[0]}): close what is using it, '
                "or choose another output (see `rtbeat devices`)"
            ) from None

    def check(self) -> None:
        pulse.check_output(self._device)
        if time.perf_counter() - self._called_at > STALL_TIMEOUT:
            raise RtbeatError("the device has stopped playing: plug it in again")

    def close(self) -> None:
        stream, self._stream = self._stream, None
        if stream:
            stream.close()

    def _filler(self, renderer: Renderer) -> Callable[..., None]:
        def fill(block: Floats, *_: object) -> None:
            self._called_at = time.perf_counter()
            block.fill(0)
            renderer.render(block, self._called_at + self._latency)

        return fill
