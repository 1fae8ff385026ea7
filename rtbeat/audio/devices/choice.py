"""Which device a name means, over every sound system. For child processes only.

A name may begin with a system, as in "ASIO: Focusrite". A system alone, "ASIO:", means its default.
"""

import sys
from collections.abc import Sequence
from typing import NamedTuple

from rtbeat.audio.devices import portaudio, pulse, wasapi_loopback
from rtbeat.audio.devices.backend import PULSE, SYSTEM_AUDIO, SYSTEMS, WASAPI, Device, Direction
from rtbeat.errors import RtbeatError
from rtbeat.util.names import NotFound, Pin, choose, matching

MACOS_LOOPBACKS = ("BlackHole", "Loopback Audio", "Soundflower")  # drivers that feed an output to an input
SERVER_PLUGIN_CHANNELS = (32, 64)  # what ALSA's plugins for PulseAudio and PipeWire claim to have
NO_SYSTEM_AUDIO = {
    "linux": "start PulseAudio or PipeWire; with JACK, connect the player to rtbeat instead",
    "darwin": "install BlackHole, and play through a Multi-Output Device that includes it",
}


class Held(NamedTuple):
    """A device that was open, so that no other is opened in its place."""

    device: Device
    pin: Pin


def split_system(text: str | None) -> tuple[str | None, str | None]:
    """The system that `text` names, and the part of a device's name; None for either if it is left out."""
    prefix, colon, rest = (text or "").partition(":")
    system = next((name for name in SYSTEMS if colon and name.casefold() == prefix.casefold()), None)
    return (system, rest.strip() or None) if system else (None, text)


def find_device(text: str | None, direction: Direction) -> Device:
    """The device that `text` names, or the default."""
    system, _ = split_system(text)
    device = pick(text, candidates(direction, system), direction)
    if direction == "input" and _is_server_plugin(device) and (source := pulse.default_source()):
        return source._replace(name=device.name)  # calibrations are stored under this name
    if device.sink:
        pulse.route_to(device.sink)
    return device


def hold(device: Device) -> Held | None:
    if device.handle == pulse.PLACEHOLDER:
        return None
    found = candidates("input", device.system)
    index = [other.handle for other in found].index(device.handle)
    return Held(device, Pin.of([_identity(other) for other in found], index))


def find_again(held: Held) -> Device:
    found = candidates("input", held.device.system)
    index = held.pin.find([_identity(device) for device in found])
    if index is None:
        raise NotFound(f'"{held.device.name}" is not connected')
    return found[index]._replace(name=held.device.name)


def candidates(direction: Direction, system: str | None = None) -> list[Device]:
    """The devices of `system`. For None, those of all that can be asked together, the preferred first."""
    served = pulse.devices() if direction == "input" and system in (None, PULSE, SYSTEM_AUDIO) else []
    if system == SYSTEM_AUDIO and direction == "input" and sys.platform != "linux":
        return wasapi_loopback.devices() if sys.platform == "win32" else _macos_loopbacks()
    try:
        found = (
            []
            if direction == "input" and system in (PULSE, SYSTEM_AUDIO)
            else portaudio.devices(direction, system)
        )
    except RtbeatError:
        if not served:
            raise
        found = []
    if direction == "output" and (plugin := next(filter(_is_server_plugin, found), None)):
        served = pulse.outputs(plugin)
    # A card that is opened past the sound server is locked for all other programs.
    raw = [device for device in found if served and device.system == "ALSA" and not _is_server_plugin(device)]
    found = [device for device in found if device not in raw] + served + raw
    return [device for device in found if system in (None, device.system)]


def pick(text: str | None, found: Sequence[Device], direction: Direction) -> Device:
    """Among `found`, which has the preferred systems first."""
    system, part = split_system(text)
    if system:
        found = [device for device in found if device.system == system]
    elif "monitor" not in (part or "").casefold():  # or an interface's output would pass for its input
        found = [device for device in found if device.system != SYSTEM_AUDIO]
    if system == SYSTEM_AUDIO and not found:
        cure = NO_SYSTEM_AUDIO.get(sys.platform, "connect an audio output")
        raise NotFound(f"the computer's own sound cannot be recorded: {cure}")
    kind = f"{system or 'audio'} {direction}"
    if part is None:
        if default := next((device for device in found if device.default), None):
            return default
        cure = "choose one by name (see `rtbeat devices`)" if found else "connect one"
        raise NotFound(f"there is no default {kind}: {cure}")
    # A device is listed once for each system, so the first system that has it decides.
    preferred = [device for device in found if device.system == WASAPI] or found
    offered = preferred
    for group in (preferred, found):
        if fitting := matching(part, [device.name for device in group]):
            offered = [device for device in group if device.system == group[fitting[0]].system]
            break
    return offered[choose(part, [device.name for device in offered], kind)]


def _identity(device: Device) -> str:
    return device.handle if isinstance(device.handle, str) else device.name


def _is_server_plugin(device: Device) -> bool:
    default_plugin = device.name == "default" and device.channels in SERVER_PLUGIN_CHANNELS
    return device.system == "ALSA" and (device.name in ("pulse", "pipewire") or default_plugin)


def _macos_loopbacks() -> list[Device]:
    found = [device for device in portaudio.devices("input") if device.name.startswith(MACOS_LOOPBACKS)]
    return [device._replace(system=SYSTEM_AUDIO, default=device is found[0]) for device in found]
