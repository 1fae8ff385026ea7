"""Finding sound devices. For child processes only: PortAudio freezes its list, prints, and can hang."""

from typing import Any, Literal, NamedTuple

from rtbeat.errors import RtbeatError
from rtbeat.util.names import choose, matching

Direction = Literal["input", "output"]

INSTALL = "PortAudio is missing: install it (on Debian and Ubuntu: sudo apt install libportaudio2)"
LONGEST_LATENCY = 1.0  # seconds; some host APIs report hours


class Device(NamedTuple):
    index: int  # type: ignore[assignment]
    name: str
    channels: int
    rate: int  # its own
    system: str  # the host API, such as ALSA or WASAPI
    default: bool


def load() -> Any:
    """The sounddevice module."""
    try:
        import sounddevice
    except OSError:
        raise RtbeatError(INSTALL) from None
    except Exception as error:  # its own error class cannot be imported when this happens
        raise RtbeatError(f"PortAudio cannot start ({error}): restart the sound server") from None
    return sounddevice


def devices(direction: Direction) -> list[Device]:
    sounddevice = load()
    systems = sounddevice.query_hostapis()
    return [
        Device(
            index,
            device["name"],
            device[f"max_{direction}_channels"],
            round(device["default_samplerate"]),
            systems[device["hostapi"]]["name"],
            index == sounddevice.default.device[direction],
        )
        for index, device in enumerate(sounddevice.query_devices())
        if device[f"max_{direction}_channels"]
    ]


def find_device(part: str | None, direction: Direction) -> Device:
    """The device with `part` in its name, or the system's default."""
    found = devices(direction)
    default = next((device for device in found if device.default), None)
    if part is None:
        if default is None:
            cure = "choose one by name (see `rtbeat devices`)" if found else "connect one"
            raise RtbeatError(f"there is no default audio {direction}: {cure}")
        return default
    # Windows lists each device once for each host API, under names that differ a little.
    fitting = [found[index] for index in matching(part, [device.name for device in found])]
    found = [device for device in fitting if default and device.system == default.system] or found
    return found[choose(part, [device.name for device in found], f"audio {direction}")]


def stream_latency(stream: Any) -> float:
    """The latency that `stream` reports, or 0 if that is absurd."""
    return float(stream.latency) if 0 < stream.latency < LONGEST_LATENCY else 0.0
