"""The process that holds the audio input. It needs no numpy, which keeps it small."""

import math
import time
from typing import Any, NamedTuple

from rtbeat.audio.devices.portaudio import find_device, load, stream_latency
from rtbeat.audio.ring import Ring
from rtbeat.audio.source import CHUNK
from rtbeat.errors import RtbeatError
from rtbeat.process.worker import Parent
from rtbeat.settings import RATE_LIMITS

RING_SECONDS = 3.0  # seconds of stall that lose nothing
# In one message. Waking costs more CPU than the work does, and the lead covers the wait.
FEWEST_BLOCKS, MOST_BLOCKS = 4, 8
SAMPLE_BYTES = 4  # float32


class Opened(NamedTuple):
    """The first message. Each later one is the samples as bytes, their arrival and the count lost before."""

    name: str
    rate: int
    channels: int
    block: int  # samples
    latency: float  # seconds, as the driver reports it


def capture(parent: Parent, part: str | None, channel: int | None, rate: int | None) -> None:
    """Forward the first two channels, or all up to `channel`, at `rate` or the device's own."""
    sounddevice, device = load(), find_device(part, "input")
    if channel and channel > device.channels:
        raise RtbeatError(f'"{device.name}" has no channel {channel}: give one from 1 to {device.channels}')
    channels = min(device.channels, max(2, channel or 0))  # asked for one, sound servers would mix both
    rate = rate or max(RATE_LIMITS[0], min(RATE_LIMITS[1], device.rate))
    block = 2 ** round(math.log2(CHUNK * rate))  # drivers prefer powers of two
    ring = Ring(block * channels * SAMPLE_BYTES, round(RING_SECONDS * rate / block))
    last = 0.0

    def copy(samples: Any, _count: int, _times: object, flags: Any) -> None:
        nonlocal last
        now = time.perf_counter()
        if last and flags.input_overflow:  # the driver does not say how much it dropped
            ring.lose(max(1, round((now - last) * rate / block) - 1))
        ring.write(samples, now)
        last = now
        if ring.unread >= FEWEST_BLOCKS:
            parent.wake()

    try:
        with sounddevice.RawInputStream(
            rate, block, device.index, channels, "float32", latency="low", callback=copy
        ) as stream:
            parent.send(Opened(device.name, rate, channels, block, stream_latency(stream)))
            while True:
                parent.receive()
                while blocks := ring.read(MOST_BLOCKS):
                    data, arrival, lost = blocks
                    parent.send((data, arrival, lost * block))
    except sounddevice.PortAudioError as error:
        raise RtbeatError(
            f'"{device.name}" cannot be opened ({error.args[0]}): '
            "close the program that holds it, or choose another input (see `rtbeat devices`)"
        ) from None
