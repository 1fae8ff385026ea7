"""The audio devices as a user sees them. Any process may ask: children do the looking."""

import sys
from collections.abc import Sequence
from contextlib import suppress
from typing import NamedTuple

from rtbeat.audio.devices.backend import ASIO, SYSTEM_AUDIO, WASAPI, Device, Direction
from rtbeat.audio.devices.choice import candidates, pick
from rtbeat.audio.devices.portaudio import released
from rtbeat.errors import RtbeatError
from rtbeat.process.child import ask
from rtbeat.util.names import numbered


class Listed(NamedTuple):
    name: str  # which chooses this device and no other
    channels: int
    rate: int
    system: str
    default: bool  # chosen by no name at all, or for system audio by `--system-audio`


def audio_devices(every_system: bool = False) -> tuple[list[Listed], list[Listed]]:
    """The inputs and the outputs. Windows's are those of WASAPI unless `every_system` is asked for."""
    inputs, outputs = ask(_both, every_system)
    if sys.platform == "win32":  # in a process of its own, as the two libraries set COM up differently
        with suppress(RtbeatError):
            inputs += ask(_system_audio)
    return inputs, outputs


@released()
def _both(every_system: bool) -> tuple[list[Listed], list[Listed]]:
    if every_system and sys.platform == "win32":
        candidates("input", ASIO)

    def listed(direction: Direction) -> list[Listed]:
        found = describe(candidates(direction), direction)
        preferred = [device for device in found if device.system == WASAPI]
        return preferred if preferred and not every_system else found

    return listed("input"), listed("output")


def _system_audio() -> list[Listed]:
    return describe(candidates("input", SYSTEM_AUDIO), "input")


def describe(found: Sequence[Device], direction: Direction) -> list[Listed]:
    def means(text: str | None, device: Device) -> bool:
        with suppress(RtbeatError):
            return pick(text, found, direction) is device
        return False

    listed = []
    for system in dict.fromkeys(device.system for device in found):
        group = [device for device in found if device.system == system]
        # These are not even looked for unless they are named.
        needs_prefix = system == ASIO or (system == SYSTEM_AUDIO and sys.platform == "win32")
        for device, name in zip(group, numbered([device.name for device in group]), strict=True):
            text = name if means(name, device) and not needs_prefix else f"{system}: {name}"
            default = device.default if system == SYSTEM_AUDIO else means(None, device)
            listed.append(Listed(text, device.channels, device.rate, system, default))
    return listed
