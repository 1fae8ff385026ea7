"""An output that plays what a track renders from the cues."""

from collections.abc import Callable
from typing import Protocol

from rtbeat.audio.devices.playback import Playback, Renderer
from rtbeat.audio.devices.portaudio import released
from rtbeat.audio.host_clock import HostClock
from rtbeat.outputs.protocol import Cue, Output
from rtbeat.process.worker import NeedsNewProcess

BUFFER = 0.025  # seconds: safe on a busy laptop, and within the lead, so each beat has its final time


class Track(Renderer, Protocol):
    def follow(self, cue: Cue, now: float) -> None:
        """Called on another thread than `render`."""


class SoundOutput(Output):
    """`make_track` is given the device's rate. The track needs `channels`."""

    def __init__(
        self, name: str, device: str, offset: float, make_track: Callable[[int], Track], channels: int = 1
    ) -> None:
        self.name, self.offset = name, offset
        self._device, self._make_track, self._channels = device, make_track, channels
        self._playback: Playback | None = None
        self._tried = False

    def open(self) -> None:
        if self._tried:  # PortAudio lists the devices only as it starts
            raise NeedsNewProcess
        self._tried = True
        self._playback = Playback(self._device, BUFFER, self._channels)
        self._track = self._make_track(self._playback.rate)
        self._playback.start(self._track)

    def follow(self, cue: Cue, now: float) -> None:
        self._track.follow(cue, now)

    def due(self) -> float | None:
        return None

    def send(self, now: float) -> None:
        pass

    def check(self) -> str | None:
        if self._playback:
            self._playback.check()
        return None

    def close(self) -> None:
        with released():
            if self._playback:
                self._playback.close()


class BlockClock:
    """When each of a track's blocks is heard, without the jitter of the device's callbacks."""

    def __init__(self, rate: int) -> None:
        self._rate, self._clock = rate, HostClock()
        self._rendered = 0

    def advance(self, count: int, sounds_at: float) -> tuple[int, float]:
        """The number and the host time of the first of the next `count` samples."""
        first = self._rendered
        self._rendered += count
        self._clock.observe(first / self._rate, sounds_at)
        return first, self._clock.time_of(first / self._rate)
