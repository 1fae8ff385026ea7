"""What every sound system offers: its devices, and a way to record from one."""

from collections.abc import Callable
from typing import Literal, NamedTuple

Direction = Literal["input", "output"]
Deliver = Callable[[bytes, bool], None]  # takes a block of float32, and whether some were dropped before it

SERVER_RATE = 48_000  # Hz; asked of sound servers, which convert to any rate
FLOAT_BYTES = 4
WASAPI, ASIO, PULSE, SYSTEM_AUDIO = "WASAPI", "ASIO", "PulseAudio", "System audio"
SYSTEMS = (
    WASAPI,
    ASIO,
    "MME",
    "DirectSound",
    "WDM-KS",
    "Core Audio",
    "ALSA",
    "JACK",
    "OSS",
    PULSE,
    SYSTEM_AUDIO,
)


class Device(NamedTuple):
    name: str
    channels: int
    rate: int  # its own
    system: str  # the host API or sound server, such as ALSA or WASAPI
    default: bool  # within its system
    handle: int | str  # what the system calls it
    sink: str = ""  # the sound server's name for an output, whose `handle` is that of ALSA's plugin


class Recording(NamedTuple):
    """An open input."""

    latency: float  # seconds, as the driver reports it; 0 if unknown
    check: Callable[[], None]  # raises `RtbeatError` if the samples are no longer this device's
