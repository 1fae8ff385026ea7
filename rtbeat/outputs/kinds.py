"""The table of the kinds of output. Each row is a flag, a key of the settings file and a choice on the page.

A row's `make` imports what it needs, so that a kind that is not used costs nothing.
"""

from collections.abc import Callable, Mapping
from dataclasses import KW_ONLY, dataclass, field
from typing import TYPE_CHECKING, Annotated, Any, Generic, Literal, TypeVar, get_args

from rtbeat.config.address import LOOPBACK, read_address
from rtbeat.errors import SettingError, check_choice
from rtbeat.midi.messages import DATA_LIMITS
from rtbeat.option import Choice, Number, Option
from rtbeat.outputs.midi_clock.gear import Clock, Gear, Profile, Speed, gear_of
from rtbeat.outputs.protocol import Output
from rtbeat.outputs.sound.options import ClickOptions, Pulses
from rtbeat.outputs.timecode.messages import FRAME_RATES

if TYPE_CHECKING:
    from rtbeat.midi.ports import Port
    from rtbeat.outputs.osc.presets import Preset

Own = TypeVar("Own")
OnOff = Literal["on", "off"]

OS2L_PORT = 9996  # QLC+'s
NOTE = Number(DATA_LIMITS, whole=True)
ON_OFF = Choice(get_args(OnOff))
PROFILE = Choice(
    get_args(Profile),
    {"pattern": "Drum machine", "song": "DAW or song sequencer", "restart": "Comes back with Start (Volca)"},
)
CLOCK = Choice(get_args(Clock), {"song": "During songs"})
AS_PROFILE = "As its profile"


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
    sounds: bool = False  # what it drives can be heard, so a sound check plays it
    menu: str = ""  # its heading in the page's menu
    label: str = "{}"  # its line there, around the name of the device


@dataclass(frozen=True)
class GearOptions:
    profile: Annotated[Profile, Option(PROFILE, label="Profile")] = "pattern"
    speed: Annotated[Speed, Option(Choice(get_args(Speed)), label="Speed")] = "1"
    transport: Annotated[OnOff | None, Option(ON_OFF, label="Start and Stop", blank=AS_PROFILE)] = None
    realign: Annotated[OnOff | None, Option(ON_OFF, label="Realign", blank=AS_PROFILE)] = None
    clock: Annotated[Clock | None, Option(CLOCK, label="Clock", blank=AS_PROFILE)] = None
    smooth: Annotated[OnOff | None, Option(ON_OFF, label="Smooth clock", blank=AS_PROFILE)] = None

    def gear(self, shared: Shared) -> Gear:
        if self.transport == "on" and not shared.transport:
            raise SettingError(
                "transport=on has no effect with --transport off: use transport=off for the others"
            )
        transport = self.transport if shared.transport else "off"
        switches = {"transport": transport, "realign": self.realign, "smooth": self.smooth}
        own = {name: value == "on" for name, value in switches.items() if value}
        return gear_of(self.profile, speed=self.speed, clock=self.clock, **own)


@dataclass(frozen=True)
class SyncOptions(GearOptions, Pulses):
    pass


@dataclass(frozen=True)
class TimecodeOptions:
    fps: Annotated[str, Option(Choice(FRAME_RATES), label="Frames a second")] = "25"


@dataclass(frozen=True)
class OscOptions:
    levels: Annotated[OnOff, Option(ON_OFF, label="Levels")] = "off"
    lights: Annotated[OnOff, Option(ON_OFF, label="Silence, drops and phrases")] = "off"
    cues: Annotated[OnOff, Option(ON_OFF, label="Sections' cues")] = "on"


@dataclass(frozen=True)
class PresetOptions:
    # Off, or a program that also has a plain output would get each cue twice.
    cues: Annotated[OnOff, Option(ON_OFF, label="Sections' cues")] = "off"


@dataclass(frozen=True)
class MidiOptions(GearOptions):
    note: Annotated[int | None, Option(NOTE, noun="the MIDI note", label="Note on each beat")] = None


def _clock_on(port: "Port", order: Order[MidiOptions]) -> Output:
    from rtbeat.outputs.midi_clock.output import MidiOutput

    note = order.shared.note if order.options.note is None else order.options.note
    return MidiOutput(port, order.offset, note=note, gear=order.options.gear(order.shared))


def _midi(order: Order[MidiOptions]) -> Output:
    from rtbeat.midi.ports import NamedPort

    return _clock_on(NamedPort(order.address), order)


def _midi_raw(order: Order[MidiOptions]) -> Output:
    from rtbeat.midi.ports import RawPort

    return _clock_on(RawPort(order.address), order)


def _mtc(order: Order[TimecodeOptions]) -> Output:
    from rtbeat.midi.ports import NamedPort
    from rtbeat.outputs.timecode.output import TimecodeOutput

    return TimecodeOutput(NamedPort(order.address), order.offset, FRAME_RATES[order.options.fps])


def _osc(order: Order[OscOptions]) -> Output:
    from rtbeat.outputs.osc.native import OscOutput

    asked = {name: value == "on" for name, value in vars(order.options).items()}
    return OscOutput(*read_address(order.address), order.offset, **asked)


def _osc_preset(order: Order[PresetOptions]) -> Output:
    from rtbeat.outputs.osc.preset_output import PresetOutput

    (name, _, address), presets = order.address.partition("="), order.shared.presets()
    check_choice("the OSC preset", name, presets)
    preset = presets[name]
    if not (address or preset.port):
        raise SettingError(f"the preset {name} has no port: give --osc-preset {name}=HOST:PORT")
    host, port = read_address(address or LOOPBACK, preset.port)
    return PresetOutput(preset, host, port, order.offset, cues=order.options.cues == "on")


def _link(order: Order[NoOptions]) -> Output:
    from rtbeat.outputs.link import LinkOutput

    return LinkOutput(order.offset)


def _click(order: Order[ClickOptions]) -> Output:
    from rtbeat.outputs.click import ClickOutput

    return ClickOutput(order.address, order.offset, order.options)


def _sync(order: Order[SyncOptions]) -> Output:
    from rtbeat.outputs.sound.sync import SyncOutput

    return SyncOutput(
        order.address, order.offset, pulses=order.options, gear=order.options.gear(order.shared)
    )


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
        sounds=True,
    ),
    "midi-raw": Kind(
        _midi_raw,
        "path",
        "send MIDI clock to a raw device, a serial port or a FIFO",
        options=MidiOptions,
        sounds=True,
    ),
    "osc": Kind(
        _osc,
        "host",
        "send /rtbeat/beat, bar, tempo and state",
        options=OscOptions,
        menu="Messages",
        label="OSC: beats, bars and tempo",
    ),
    "osc-preset": Kind(
        _osc_preset,
        "preset",
        "send OSC for resolume, resolume-bpm, grandma3, madmapper or reaper; eighths, triplets, "
        "sixteenths or a continuous phase; or a preset from the settings file",
        options=PresetOptions,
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
        sounds=True,
    ),
    "click": Kind(
        _click,
        "audio",
        "play a click on this audio output",
        options=ClickOptions,
        single=True,
        menu="Click",
        label="Click on {}",
        sounds=True,
    ),
    "sync": Kind(
        _sync,
        "audio",
        "play analog sync pulses, at full scale, on this audio output",
        options=SyncOptions,
        menu="Analog sync (loud: not for loudspeakers)",
        label="Pulses on {}",
        sounds=True,
    ),
    "mtc": Kind(
        _mtc,
        "midi",
        "send MIDI Time Code for the place in a learned song",
        options=TimecodeOptions,
        menu="MIDI Time Code",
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
