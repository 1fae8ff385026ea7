"""The sources and outputs of PulseAudio, or of PipeWire in its place. For child processes only.

PortAudio reaches them through ALSA, which shows only the default source and has the server remix its
channels by speaker position. Here a stream takes the source's own channel map, so nothing is mixed.
"""

import ctypes
import functools
import os
import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from rtbeat.audio.devices.backend import (
    FLOAT_BYTES,
    PULSE,
    SERVER_RATE,
    SYSTEM_AUDIO,
    Deliver,
    Device,
    Recording,
)
from rtbeat.errors import RtbeatError

CLIENT = "rtbeat"
PLACEHOLDER = "auto_null.monitor"  # the server's default source while it has no real device
# From libpulse's headers.
STREAM_RECORD, SAMPLE_FLOAT32LE, MAX_CHANNELS, SERVER_DEFAULT = 2, 5, 32, 0xFFFFFFFF


class _SampleSpec(ctypes.Structure):
    _fields_ = (("format", ctypes.c_int), ("rate", ctypes.c_uint32), ("channels", ctypes.c_uint8))


class _ChannelMap(ctypes.Structure):
    _fields_ = (("channels", ctypes.c_uint8), ("positions", ctypes.c_int * MAX_CHANNELS))


def devices() -> list[Device]:
    """The sources, with the monitors of outputs as system audio. None if no server runs."""
    if not (server := _server()):
        return []
    defaults = _default_source(server), _default_monitor(server)
    return [
        Device(
            source.description or source.name,
            source.channel_count,
            SERVER_RATE,
            SYSTEM_AUDIO if source.monitor_of_sink_name else PULSE,
            source.name == defaults[bool(source.monitor_of_sink_name)],
            source.name,
        )
        for source in server.source_list()
    ]


def outputs(plugin: Device) -> list[Device]:
    """PortAudio plays on them through ALSA's `plugin` for the server."""
    if not (server := _server()):
        return []
    default = _default_monitor(server)
    return [
        Device(
            sink.description or sink.name,
            sink.channel_count,
            SERVER_RATE,
            PULSE,
            sink.monitor_source_name == default,
            plugin.handle,
            sink.name,
        )
        for sink in server.sink_list()
    ]


def route_to(sink: str) -> None:
    """Where the streams go that this process opens through ALSA's plugin for either server."""
    os.environ.update(PULSE_SINK=sink, PIPEWIRE_NODE=sink)


def check_output(device: Device) -> None:
    """Raises once it has gone. The server then moves its sound to another output, without a word."""
    if device.sink:
        import pulsectl

        try:
            _server().get_sink_by_name(device.sink)
        except (pulsectl.PulseError, pulsectl.PulseDisconnected):
            raise RtbeatError(f'the sound server no longer has "{device.name}": plug it in again') from None


def default_source() -> Device | None:
    """What ALSA's "pulse" would record. It may be a monitor."""
    name = _default_source(server) if (server := _server()) else None
    return next((device for device in devices() if device.handle == name), None)


@contextmanager
def record(device: Device, channels: int, rate: int, block: int, deliver: Deliver) -> Iterator[Recording]:
    """`channels` must be all that the source has."""
    source = _server().get_source_by_name(device.handle)
    library, error = ctypes.CDLL("libpulse-simple.so.0"), ctypes.c_int()
    library.pa_simple_new.restype = ctypes.c_void_p
    samples = ctypes.create_string_buffer(block * channels * FLOAT_BYTES)
    stream = library.pa_simple_new(
        None,
        CLIENT.encode(),
        STREAM_RECORD,
        source.name.encode(),
        b"beat tracking",
        ctypes.byref(_SampleSpec(SAMPLE_FLOAT32LE, rate, channels)),
        ctypes.byref(_ChannelMap(channels, tuple(source.channel_list_raw))),
        (ctypes.c_uint32 * 5)(*[SERVER_DEFAULT] * 4, len(samples)),  # the last is the fragment's size
        ctypes.byref(error),
    )
    if not stream:
        raise RtbeatError(
            f'"{device.name}" cannot be opened (PulseAudio error {error.value}): choose another input'
        )

    def read() -> None:
        while not library.pa_simple_read(
            ctypes.c_void_p(stream), samples, ctypes.c_size_t(len(samples)), None
        ):
            deliver(samples.raw, False)

    def check() -> None:
        """The server moves the stream of a source that goes to another, without a word."""
        import pulsectl

        try:
            _server().source_info(source.index)
        except (pulsectl.PulseError, pulsectl.PulseDisconnected):
            raise RtbeatError(f'the sound server no longer has "{source.description}"') from None

    threading.Thread(target=read, daemon=True).start()
    yield Recording(block / rate, check)  # the stream ends with the process


def _default_source(server: Any) -> str:
    return os.environ.get("PULSE_SOURCE") or str(server.server_info().default_source_name)


def _default_monitor(server: Any) -> str | None:
    name = os.environ.get("PULSE_SINK") or server.server_info().default_sink_name
    return next((str(sink.monitor_source_name) for sink in server.sink_list() if sink.name == name), None)


@functools.cache
def _server() -> Any:
    """The connection, or None."""
    if sys.platform != "linux":
        return None
    try:
        import pulsectl
    except (ImportError, OSError):  # the system has no libpulse
        return None
    server = pulsectl.Pulse(CLIENT, connect=False)
    try:
        server.connect()
    except pulsectl.PulseError:
        return None
    return server
