"""The devices and ports that a set-up can choose from."""

import sys
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, field

from rtbeat.audio.devices.listing import Listed, audio_devices
from rtbeat.errors import RtbeatError
from rtbeat.midi.listing import midi_ports
from rtbeat.midi.ports import OWN_PORT, VIRTUAL
from rtbeat.util.names import matching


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
