"""Outputs as the user names them, in a flag, the settings file or on the page, and how each is made."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import TYPE_CHECKING

from rtbeat.errors import SettingError, check_choice
from rtbeat.outputs.osc.udp import split_address
from rtbeat.outputs.protocol import Output, split_offset

if TYPE_CHECKING:
    from rtbeat.outputs.osc.presets import Preset

KINDS = ("midi", "midi-raw", "osc", "osc-preset", "link", "click", "os2l", "qlcplus")  # each is also a flag
THIS_COMPUTER = "127.0.0.1"
OS2L_PORT = 9996  # QLC+'s


@dataclass(frozen=True, slots=True)
class Target:
    kind: str
    address: str = ""  # what follows the flag, without `@MS`
    offset: float = 0.0  # seconds

    @property
    def text(self) -> str:
        """What `read_target` reads."""
        needs_offset = self.offset or "@" in self.address
        return f"{self.address}@{round(self.offset * 1000, 2):g}" if needs_offset else self.address


def read_target(kind: str, text: str) -> Target:
    """Read what follows the flag `--kind`."""
    check_choice("the kind of output", kind, KINDS)
    target = Target(kind, *split_offset(text))
    if kind in ("osc", "os2l", "qlcplus"):
        _host_and_port(target.address, None if kind == "osc" else OS2L_PORT)
    return target


@dataclass(frozen=True)
class OutputFactory:
    """`transport` and `note` are for MIDI outputs. `own_presets` are the settings file's."""

    transport: bool = True
    note: int | None = None
    own_presets: Mapping[str, "Preset"] = field(default_factory=dict)

    def presets(self) -> dict[str, "Preset"]:
        from rtbeat.outputs.osc.presets import built_in_presets

        return {**built_in_presets(), **self.own_presets}

    def make(self, target: Target) -> Output:
        """The output, unopened. Only the module that it needs is imported."""
        address, offset = target.address, target.offset
        match target.kind:
            case "midi" | "midi-raw":
                from rtbeat.midi.ports import NamedPort, RawPort
                from rtbeat.outputs.midi_clock.output import MidiOutput

                port = NamedPort(address) if target.kind == "midi" else RawPort(address)
                return MidiOutput(port, offset, transport=self.transport, note=self.note)
            case "osc":
                from rtbeat.outputs.osc.native import OscOutput

                return OscOutput(*_host_and_port(address), offset)
            case "osc-preset":
                return self._preset_output(address, offset)
            case "link":
                from rtbeat.outputs.link import LinkOutput

                return LinkOutput(offset)
            case "click":
                from rtbeat.outputs.click import ClickOutput

                return ClickOutput(address, offset)
        from rtbeat.outputs.os2l import Os2lOutput, QlcOutput

        return (Os2lOutput if target.kind == "os2l" else QlcOutput)(
            *_host_and_port(address, OS2L_PORT), offset
        )

    def _preset_output(self, text: str, offset: float) -> Output:
        from rtbeat.outputs.osc.preset_output import PresetOutput

        (name, _, address), presets = text.partition("="), self.presets()
        check_choice("the OSC preset", name, presets)
        preset = presets[name]
        if not (address or preset.port):
            raise SettingError(f"the preset {name} has no port: give --osc-preset {name}=HOST:PORT")
        return PresetOutput(preset, *_host_and_port(address or THIS_COMPUTER, preset.port), offset)


def _host_and_port(text: str, default_port: int | None = None) -> tuple[str, int]:
    """A port alone is on this computer."""
    return split_address(f"{THIS_COMPUTER}:{text}" if text.isdecimal() else text, default_port)
