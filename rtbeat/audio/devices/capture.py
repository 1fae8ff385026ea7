"""The process that holds the audio input. It loads no numpy of its own, which keeps it small."""

import math
import sys
import time
from typing import NamedTuple

from rtbeat.audio.devices import portaudio, pulse, wasapi_loopback
from rtbeat.audio.devices.backend import FLOAT_BYTES, SYSTEM_AUDIO, Device
from rtbeat.audio.devices.choice import Held, find_again, find_device, hold, split_system
from rtbeat.audio.ring import Ring
from rtbeat.audio.source import CHUNK
from rtbeat.errors import RtbeatError
from rtbeat.process.worker import Parent
from rtbeat.settings import RATE_LIMITS

RING_SECONDS = 3.0  # of stall that lose nothing
CHECK_INTERVAL = 0.5  # seconds between looks at whether the device is still there


class Request(NamedTuple):
    part: str | None  # of the device's name
    channel: int | None
    buffer: float  # seconds of audio in a message
    rate: int | None = None  # None for the device's own
    held: Held | None = None  # overrules `part`
    reference: int | None = None  # another channel


class Opened(NamedTuple):
    """The first message. Each later one is the samples as bytes, their arrival and the count lost before."""

    name: str
    rate: int
    channels: int
    block: int  # samples
    latency: float  # seconds, as the driver reports it
    held: Held | None


@portaudio.released()
def capture(parent: Parent, request: Request) -> None:
    """Forward at least the first two channels, and all up to those asked for."""
    device = find_again(request.held) if request.held else find_device(request.part, "input")
    channels, rate = _format(device, request)
    block, batch = block_sizes(request.buffer, rate)
    ring = Ring(block * channels * FLOAT_BYTES, round(RING_SECONDS * rate / block))
    last = 0.0

    def copy(samples: bytes, overflow: bool) -> None:
        nonlocal last
        now = time.perf_counter()
        if last and overflow:  # the driver does not say how much it dropped
            ring.lose(max(1, round((now - last) * rate / block) - 1))
        ring.write(samples, now)
        last = now
        if ring.unread >= batch:
            parent.wake()

    # "What is playing" moves with the default output. Any other input must stay the device that it was.
    roams = split_system(request.part) == (SYSTEM_AUDIO, None)
    held = request.held or (None if roams else hold(device))
    server = wasapi_loopback if sys.platform == "win32" else pulse
    record = server.record if isinstance(device.handle, str) else portaudio.record
    with record(device, channels, rate, block, copy) as recording:
        parent.send(Opened(device.name, rate, channels, block, recording.latency, held))
        checked = time.perf_counter()
        while True:
            parent.receive()
            while blocks := ring.read(2 * batch):
                octets, arrival, lost = blocks
                parent.send((octets, arrival, lost * block))
            if time.perf_counter() - checked > CHECK_INTERVAL:
                recording.check()
                if roams and find_device(request.part, "input").handle != device.handle:
                    raise RtbeatError("the sound has moved to another output")
                checked = time.perf_counter()


def block_sizes(buffer: float, rate: int) -> tuple[int, int]:
    """The samples in a block of the driver's, which prefers powers of two, and the blocks in a message."""
    block = 2 ** round(math.log2(min(CHUNK, buffer) * rate))
    return block, max(1, round(buffer * rate / block))


def _format(device: Device, request: Request) -> tuple[int, int]:
    channel = max(request.channel or 0, request.reference or 0, 2 * bool(request.reference))
    if channel > device.channels:
        raise RtbeatError(f'"{device.name}" has no channel {channel}: give one from 1 to {device.channels}')
    rate = request.rate or max(RATE_LIMITS[0], min(RATE_LIMITS[1], device.rate))
    if isinstance(device.handle, str):  # a sound server's
        return device.channels, rate
    # Asked for one channel, some drivers would mix both.
    return portaudio.input_format(device, min(device.channels, max(2, channel)), rate)
