"""The devices and ports that a set-up can choose from."""

import sys
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from rtbeat.audio.devices.listing import Listed, audio_devices
from rtbeat.audio.limits import check_reference
from rtbeat.errors import RtbeatError, SettingError, check_range
from rtbeat.midi.listing import midi_ports
from rtbeat.midi.messages import CHANNELS as MIDI_CHANNELS
from rtbeat.midi.ports import OWN_PORT, VIRTUAL
from rtbeat.util.names import matching


class InputChoice(NamedTuple):
    name: str | None = None  # None for the default input
    channel: int | None = None
    pads: bool = False  # `name` is a MIDI input
    reference: int | None = None  # the channel that carries what the machines play

    def values(self) -> dict[str, Any]:
        """Of the options that choose it."""
        chosen = {"input_midi" if self.pads else "input": self.name}
        channels = {"channel": self.channel, "reference_channel": self.reference}
        return dict.fromkeys(("input", "system_audio", "input_midi")) | chosen | channels


@dataclass
class Devices:
    inputs: list[Listed] = field(default_factory=list)
    outputs: list[str] = field(default_factory=list)
    midi_inputs: list[str] = field(default_factory=list)
    midi_outputs: list[str] = field(default_factory=list)
    audio_problem: str | None = None  # why there are none
    midi_problem: str | None = None

    def channels_of(self, part: str | None) -> int:
        """Of the input with `part` in its name, or the default; 0 if there is none."""
        if part is None:
            return next((device.channels for device in self.inputs if device.default), 0)
        found = matching(part, [device.name for device in self.inputs])
        return self.inputs[found[0]].channels if found else 0

    def channels_for(self, choice: InputChoice) -> int:
        return MIDI_CHANNELS if choice.pads else self.channels_of(choice.name)

    def outputs_for(self, address: str) -> list[str]:
        """For a kind of output whose address is "midi" or "audio"."""
        return self.midi_outputs if address == "midi" else self.outputs

    def check_input(self, choice: InputChoice, present: InputChoice | None) -> None:
        if present and (choice.name, choice.pads) == (present.name, present.pads):
            pass  # another channel of an input that may be known by part of its name
        elif choice.pads:
            check_listed("the MIDI input", choice.name, self.midi_inputs)
        elif choice.name is not None:
            check_listed("the input", choice.name, [device.name for device in self.inputs])
        channels = self.channels_for(choice) or 1
        if choice.channel is not None:
            check_range("the channel", choice.channel, (1, channels))
        if choice.reference is not None:
            if choice.pads or channels == 1:
                raise SettingError("a reference needs an audio input with two channels: choose another")
            check_range("the reference channel", choice.reference, (1, channels))
            check_reference(choice.reference, choice.channel)


def check_listed(what: str, name: object, names: list[str]) -> None:
    if name not in names:
        raise SettingError(f"{what} {name!r} is not there: plug it in, and look for devices again")


def find_devices() -> Devices:
    devices = Devices()
    with ThreadPoolExecutor() as pool:
        audio, midi = pool.submit(audio_devices), pool.submit(midi_ports)
    try:
        devices.inputs, outputs = audio.result()
        devices.outputs = [device.name for device in outputs]
    except RtbeatError as error:
        devices.audio_problem = str(error)
    try:
        inputs, devices.midi_outputs = midi.result()
        devices.midi_inputs = [name for name in inputs if OWN_PORT not in name]
        devices.midi_outputs += [VIRTUAL] * (sys.platform != "win32")
    except RtbeatError as error:
        devices.midi_problem = str(error)
    return devices
