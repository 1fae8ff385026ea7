"""The flags that `listen`, `replay` and `demo` share."""

import argparse
from collections.abc import Callable
from functools import partial

from rtbeat.cli.options.config import add_config_option
from rtbeat.cli.options.controls import add_control_options
from rtbeat.cli.options.tracker import add_tracker_options
from rtbeat.errors import SettingError, check_range
from rtbeat.export.lines import FORMATS
from rtbeat.midi.messages import DATA_LIMITS
from rtbeat.outputs.protocol import read_offset
from rtbeat.outputs.targets import KINDS, OS2L_PORT, Target, read_target
from rtbeat.outputs.transport import CLOCK_MODES, MODES, REALIGN_MODES, TransportOptions

LONGEST_NUMBER = 20  # digits


def add_live_options(parser: argparse.ArgumentParser) -> None:
    _add_output_options(parser)
    _add_clock_options(parser)
    add_control_options(parser)
    add_tracker_options(parser)
    add_config_option(parser)


def transport_options(args: argparse.Namespace) -> TransportOptions:
    return TransportOptions(args.transport, args.realign, args.clock)


def targets(args: argparse.Namespace) -> list[Target]:
    """Every output that `args` name."""
    found = vars(args) | {
        "link": [Target("link", offset=args.link_offset)] * args.link,
        "click": [args.click] if args.click else [],
    }
    return [target for kind in KINDS for target in found[kind.replace("-", "_")] or []]


def whole_number(name: str, limits: tuple[int, int], unit: str = "") -> Callable[[str], int]:
    """A `type` for argparse."""

    def read(text: str) -> int:
        if not (text.removeprefix("-").isdecimal() and len(text) < LONGEST_NUMBER):
            raise SettingError(f"{name} is {text!r}: give a whole number from {limits[0]} to {limits[1]}")
        check_range(name, int(text), limits, unit)
        return int(text)

    return read


def _add_output_options(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument_group("outputs (@MS after a target gives it an offset of its own)").add_argument

    def add_target(kind: str, metavar: str, help: str, action: str = "append") -> None:
        add(f"--{kind}", type=partial(read_target, kind), action=action, metavar=f"{metavar}[@MS]", help=help)

    add("--format", choices=FORMATS, help="print a line for each beat (default: text, or the terminal view)")
    add_target("midi", "NAME", "send MIDI clock to the port with this in its name; `virtual` makes a port")
    add_target("midi-raw", "PATH", "send MIDI clock to a raw device, a serial port or a FIFO")
    add_target("osc", "[HOST:]PORT", "send /rtbeat/beat, bar, tempo and state")
    add_target(
        "osc-preset",
        "NAME[=HOST:PORT]",
        "send OSC for resolume, resolume-bpm, grandma3, madmapper or reaper; eighths, triplets, "
        "sixteenths or a continuous phase; or a preset from the settings file",
    )
    add_target("os2l", "HOST[:PORT]", f"send beats to a lighting program (default port: {OS2L_PORT})")
    add_target("qlcplus", "HOST[:PORT]", "the same for QLC+, which needs each beat pressed and released")
    add_target("click", "DEVICE", "play a click on this audio output", action="store")
    add("--link", action="store_true", help="lead Ableton Link (needs the `link` extra)")
    add("--link-offset", type=read_offset, default=0.0, metavar="MS", help="Link's own offset")
    add(
        "--muted",
        action="append",
        metavar="OUTPUT",
        help="open the output of this full name, but send nothing",
    )
    add(
        "--offset",
        type=read_offset,
        default=0.0,
        metavar="MS",
        help="move every output; negative fires earlier",
    )


def _add_clock_options(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument_group("MIDI clock").add_argument
    add(
        "--transport",
        choices=MODES,
        default="auto",
        help="send Start with the music, when told to, or never (default: auto)",
    )
    add(
        "--realign",
        choices=REALIGN_MODES,
        default="auto",
        help="stop and continue sequencers that are in the wrong bar, or leave that to you (default: auto)",
    )
    add(
        "--clock",
        choices=CLOCK_MODES,
        default="song",
        help="send ticks during a song, or between songs too (default: song)",
    )
    add(
        "--midi-note",
        type=whole_number("the MIDI note", DATA_LIMITS),
        metavar="NOTE",
        help="also play this note on each beat, on channel 10",
    )
