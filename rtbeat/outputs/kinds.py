"""The table of the kinds of output. Each row is a flag, a key of the settings file and a choice on the page.

A row's `make` imports what it needs, so that a kind that is not used costs nothing.
"""

from collections.abc import Callable, Mapping
from dataclasses import KW_ONLY, dataclass, field
from typing import TYPE_CHECKING, Annotated, Any, Generic, Literal, TypeVar

from rtbeat.config.address import LOOPBACK, read_address
from rtbeat.errors import SettingError, check_choice
from rtbeat.midi.messages import DATA_LIMITS
from rtbeat.option import Number, Option
from rtbeat.outputs.protocol import Output

if TYPE_CHECKING:
    from rtbeat.midi.ports import Port
    from rtbeat.outputs.osc.presets import Preset

Own = TypeVar("Own")

OS2L_PORT = 9996  # QLC+'s
NOTE = Number(DATA_LIMITS, whole=True)


@dataclass(frozen=True)
class Shared:
    """What the whole run tells its outputs."""

    transport: bool = True  # whether to send Start and Stop
    note: int | None = None  # for the MIDI outputs without one of their own
    own_presets: Mapping[str, "Preset"] = field(default_factory=dict)  # the settings file's

    def presets(self) -> dict[str, "Preset"]:
        from rtbeat.outputs.osc.presets import built_in_presets

        return {**built_in_presets(), **self.own_presets}


@dataclass(frozen=True)
class Order(Generic[Own]):
    """All from which one output is made."""

    address: str
    offset: float  # seconds
    options: Own
    shared: Shared


@dataclass(frozen=True)
class NoOptions:
    pass


@dataclass(frozen=True)
class Kind:
    make: Callable[[Order[Any]], Output]  # gives the output, unopened
    # What follows the flag. The page takes a port or a device only from the system's lists, and never a path.
    address: Literal["none", "host", "preset", "midi", "audio", "path"]
    help: str
    _: KW_ONLY
    options: type = NoOptions  # a dataclass of those that each output has to itself
    port: int | None = None  # of a host that is given without one
    single: bool = False  # a run can have only one
    menu: str = ""  # its heading in the page's menu
    label: str = "{}"  # its line there, around the name of the device


@dataclass(frozen=True)
class MidiOptions:
    note: Annotated[int | None, Option(NOTE, noun="the MIDI note", label="Note on each beat")] = None


def _clock_on(port: "Port", order: Order[MidiOptions]) -> Output:
    from rtbeat.outputs.midi_clock.output import MidiOutput

    note = order.shared.note if order.options.note is None else order.options.note
    return MidiOutput(port, order.offset, transport=order.shared.transport, note=note)


def _midi(order: Order[MidiOptions]) -> Output:
    from rtbeat.midi.ports import NamedPort

    return _clock_on(NamedPort(order.address), order)


def _midi_raw(order: Order[MidiOptions]) -> Output:
    from rtbeat.midi.ports import RawPort

    return _clock_on(RawPort(order.address), order)


def _osc(order: Order[NoOptions]) -> Output:
    from rtbeat.outputs.osc.native import OscOutput

    return OscOutput(*read_address(order.address), order.offset)


def _osc_preset(order: Order[NoOptions]) -> Output:
    from rtbeat.outputs.osc.preset_output import PresetOutput

    (name, _, address), presets = order.address.partition("="), order.shared.presets()
    check_choice("the OSC preset", name, presets)
    preset = presets[name]
    if not (address or preset.port):
        raise SettingError(f"the preset {name} has no port: give --osc-preset {name}=HOST:PORT")
    return PresetOutput(preset, *read_address(address or LOOPBACK, preset.port), order.offset)


def _link(order: Order[NoOptions]) -> Output:
    from rtbeat.outputs.link import LinkOutput

    return LinkOutput(order.offset)


def _click(order: Order[NoOptions]) -> Output:
    from rtbeat.outputs.click import ClickOutput

    return ClickOutput(order.address, order.offset)


def _os2l(order: Order[NoOptions]) -> Output:
    from rtbeat.outputs.os2l import Os2lOutput

    return Os2lOutput(*read_address(order.address, OS2L_PORT), order.offset)


def _qlcplus(order: Order[NoOptions]) -> Output:
    from rtbeat.outputs.os2l import QlcOutput

    return QlcOutput(*read_address(order.address, OS2L_PORT), order.offset)


KINDS = {
    "midi": Kind(
        _midi,
        "midi",
        "send MIDI clock to the port with this in its name; `virtual` makes a port",
        options=MidiOptions,
        menu="MIDI clock",
    ),
    "midi-raw": Kind(
        _midi_raw, "path", "send MIDI clock to a raw device, a serial port or a FIFO", options=MidiOptions
    ),
    "osc": Kind(
        _osc,
        "host",
        "send /rtbeat/beat, bar, tempo and state",
        menu="Messages",
        label="OSC: beats, bars and tempo",
    ),
    "osc-preset": Kind(
        _osc_preset,
        "preset",
        "send OSC for resolume, resolume-bpm, grandma3, madmapper or reaper; eighths, triplets, "
        "sixteenths or a continuous phase; or a preset from the settings file",
        menu="Messages",
        label="OSC: {}",
    ),
    "link": Kind(
        _link,
        "none",
        "lead Ableton Link (needs the `link` extra)",
        single=True,
        menu="Programs",
        label="Ableton Link",
    ),
    "click": Kind(
        _click, "audio", "play a click on this audio output", single=True, menu="Click", label="Click on {}"
    ),
    "os2l": Kind(
        _os2l,
        "host",
        f"send beats to a lighting program (default port: {OS2L_PORT})",
        port=OS2L_PORT,
        menu="Messages",
        label="OS2L",
    ),
    "qlcplus": Kind(
        _qlcplus,
        "host",
        "the same for QLC+, which needs each beat pressed and released",
        port=OS2L_PORT,
        menu="Programs",
        label="QLC+",
    ),
}
