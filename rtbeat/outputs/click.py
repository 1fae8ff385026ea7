"""A click for in-ear monitors. The sound card keeps its time, so it is placed to the sample."""

import time
from dataclasses import replace
from typing import Any

import numpy as np

from rtbeat.audio.devices import portaudio
from rtbeat.audio.devices.choice import find_device
from rtbeat.audio.host_clock import HostClock
from rtbeat.dsp.arrays import Floats
from rtbeat.errors import RtbeatError
from rtbeat.export.click_track import ClickMixer
from rtbeat.outputs.protocol import Cue
from rtbeat.outputs.subdivisions import Subdivisions
from rtbeat.process.worker import NeedsNewProcess
from rtbeat.timeline import Timeline

BUFFER = 0.025  # seconds: safe on a busy laptop, and within the lead, so each click has its final time
MAX_LATENESS = 0.015  # seconds late at which a click would mislead more than a missing one
STALL_TIMEOUT = 2.0  # seconds without a callback after which the device is gone


class ClickTrack:
    """The samples of the click, block by block, without any I/O."""

    def __init__(self, rate: int) -> None:
        self.timeline: Timeline | None = None  # may be set from another thread
        self._rate = rate
        self._followed: Timeline | None = None
        self._subdivisions = Subdivisions()
        self._mixer = ClickMixer(rate)
        self._clock = HostClock()
        self._rendered = 0

    def render(self, count: int, sounds_at: float) -> Floats:
        """The next `count` samples. `sounds_at` is a jittery reading of when the first will be heard."""
        start = self._rendered / self._rate
        self._rendered += count
        self._clock.observe(start, sounds_at)
        now = self._clock.time_of(start)
        if (timeline := self.timeline) is not self._followed:
            self._followed = timeline
            self._subdivisions.follow(timeline, now)
        beats = []
        while (due := self._subdivisions.due()) is not None and due < now + count / self._rate:
            if (subdivision := self._subdivisions.take(now)) and now - due < MAX_LATENESS:
                # A beat that has just moved into the past is better a little late than without its attack.
                beats.append(replace(subdivision.beat, time=start + max(due - now, 0)))
        return self._mixer.mix(np.zeros(count, np.float32), beats)


class ClickOutput:
    def __init__(self, device: str, offset: float = 0.0) -> None:
        self.name = f"click {device}"
        self.offset = offset
        self._device = device
        self._stream: Any = None
        self._latency = BUFFER
        self._called_at = 0.0
        self._tried = False

    def open(self) -> None:
        if self._tried:  # PortAudio lists the devices only as it starts
            raise NeedsNewProcess
        self._tried = True
        device = find_device(self._device, "output")
        sounddevice, options = portaudio.load(), portaudio.output_options(device, BUFFER)
        self._track = ClickTrack(device.rate)
        try:
            self._stream = sounddevice.OutputStream(device.rate, callback=self._fill, **options)
            self._latency = portaudio.stream_latency(self._stream) or options["latency"]
            self._called_at = time.perf_counter()
            self._stream.start()
        except sounddevice.PortAudioError as error:
            raise RtbeatError(
                f"{device.name} cannot play the click ({error.args[0]}): close what is using it, "
                "or choose another from `rtbeat devices`"
            ) from None

    def follow(self, cue: Cue, now: float) -> None:
        self._track.timeline = cue.timeline

    def due(self) -> float | None:
        return None

    def send(self, now: float) -> None:
        pass

    def check(self) -> str | None:
        if time.perf_counter() - self._called_at > STALL_TIMEOUT:
            raise RtbeatError("the device has stopped playing: plug it in again")
        return None

    def close(self) -> None:
        stream, self._stream = self._stream, None
        if stream:
            stream.close()

    def _fill(self, block: Floats, count: int, *_: object) -> None:
        self._called_at = time.perf_counter()
        block.T[:] = self._track.render(count, self._called_at + self._latency)
