"""The flags that `listen`, `replay` and `demo` share."""

import argparse
from collections.abc import Callable

from rtbeat.cli.options.config import add_config_option
from rtbeat.cli.options.stage import add_stage_options, stage_outputs
from rtbeat.cli.options.tracker import add_tracker_options
from rtbeat.errors import SettingError, check_range
from rtbeat.export.lines import FORMATS
from rtbeat.outputs.osc.udp import split_address
from rtbeat.outputs.protocol import Output, read_offset, split_offset
from rtbeat.outputs.transport import MODES, TransportOptions


def add_live_options(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument_group("outputs (@MS after a target gives it an offset of its own)").add_argument
    add("--format", choices=FORMATS, help="print a line for each beat (default: text, or the terminal view)")
    add(
        "--osc",
        type=_osc_target,
        action="append",
        metavar="HOST:PORT[@MS]",
        help="send /rtbeat/beat, bar, tempo and state",
    )
    add(
        "--midi",
        type=split_offset,
        action="append",
        metavar="NAME[@MS]",
        help="send MIDI clock to the port with this in its name; `virtual` makes a port",
    )
    add(
        "--midi-raw",
        type=split_offset,
        action="append",
        metavar="PATH[@MS]",
        help="send MIDI clock to a raw device, a serial port or a FIFO",
    )
    add(
        "--transport",
        choices=MODES,
        default="auto",
        help="send Start with the music, when told to, or never (default: auto)",
    )
    add(
        "--midi-note",
        type=whole_number("the MIDI note", (0, 127)),
        metavar="NOTE",
        help="also play this note on each beat, on channel 10",
    )
    add(
        "--offset",
        type=read_offset,
        default=0.0,
        metavar="MS",
        help="move every output; negative fires earlier",
    )
    add_stage_options(parser)
    add_tracker_options(parser)
    add_config_option(parser)


def transport_options(args: argparse.Namespace) -> TransportOptions:
    return TransportOptions(args.transport)


def live_outputs(args: argparse.Namespace) -> list[Output]:
    """Every output that `args` ask for, unopened."""
    from rtbeat.midi.ports import NamedPort, Port, RawPort
    from rtbeat.outputs.midi_clock.output import MidiOutput

    ports: list[tuple[Port, float]] = [(NamedPort(name), offset) for name, offset in args.midi or []]
    ports += [(RawPort(path), offset) for path, offset in args.midi_raw or []]
    transport = args.transport != "off"
    outputs: list[Output] = [MidiOutput(*port, transport=transport, note=args.midi_note) for port in ports]
    if args.osc:
        from rtbeat.outputs.osc.native import OscOutput

        outputs += [OscOutput(*target) for target in args.osc]
    outputs += stage_outputs(args)
    names = [output.name for output in outputs]
    if twice := next((name for name in names if names.count(name) > 1), None):
        raise SettingError(f"{twice} is given twice, and would get everything twice: give it once")
    return outputs


def whole_number(name: str, limits: tuple[int, int], unit: str = "") -> Callable[[str], int]:
    """A `type` for argparse."""

    def read(text: str) -> int:
        if not (text.removeprefix("-").isdecimal() and len(text) < 20):
            raise SettingError(f"{name} is {text!r}: give a whole number from {limits[0]} to {limits[1]}")
        check_range(name, int(text), limits, unit)
        return int(text)

    return read


def _osc_target(text: str) -> tuple[str, int, float]:
    target, offset = split_offset(text)
    return *split_address(target), offset
