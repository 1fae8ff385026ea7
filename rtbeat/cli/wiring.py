"""The wiring of a run: from the flags and the settings file to its outputs, set list and set-up."""

import argparse
import os
from functools import partial
from pathlib import Path
from typing import Any

from rtbeat.audio.source import Source
from rtbeat.cli.options.live import targets, transport_options
from rtbeat.cli.options.tracker import tracker_settings
from rtbeat.config.song import Song
from rtbeat.errors import check_choice
from rtbeat.live.performance import Performance
from rtbeat.live.setup import InputChoice, Setup
from rtbeat.outputs.targets import OutputFactory
from rtbeat.outputs.transport import TransportOptions
from rtbeat.settings import Settings


def wire(
    args: argparse.Namespace,
    source: Source,
    settings: Settings | None = None,
    transport: TransportOptions | None = None,
    **listeners: Any,
) -> tuple[Performance, Setup]:
    """The run that `args` ask for, unopened. `listeners` are passed on to `Performance`."""
    settings, transport = settings or tracker_settings(args), transport or transport_options(args)
    factory = _output_factory(args, transport)
    outputs = [(factory.make(target), target) for target in targets(args)]
    performance = Performance(
        source,
        settings,
        [output for output, _ in outputs],
        offset=args.offset,
        transport=transport,
        songs=[] if _is_take(args, source) else songs(args),
        optional=[output.name for output, target in outputs if may_be_missing(args, target.kind)],
        **listeners,
    )
    named = {output.name: target for output, target in outputs}
    for name in args.muted or []:
        if "muted" in args.typed:
            check_choice("the muted output", name, named)
        if name in named:
            performance.outputs.mute(name, True)
    listens = args.command == "listen"
    setup = Setup(
        performance,
        settings,
        factory,
        named,
        transport=transport,
        path=args.config.path,
        input=_input_choice(args, source) if listens else None,
        open_input=partial(_open_input, args) if listens else None,
        footswitch=args.control_midi,
        stored={"setlist": str(Path(args.setlist).absolute())} if "setlist" in args.typed else {},
    )
    return performance, setup


def songs(args: argparse.Namespace) -> list[Song]:
    """The set list, from its own file or else from the settings file."""
    if not (args.setlist or "songs" in args.config.values):
        return []
    from rtbeat.config.set_list.reading import load_set_list, stored_songs

    if not args.setlist:
        return stored_songs(args.config)
    folder = Path() if "setlist" in args.typed else args.config.path.parent
    return load_set_list(folder / os.path.expanduser(args.setlist))  # noqa: PTH111


def has_page(args: argparse.Namespace) -> bool:
    return bool(args.web or args.web_address)


def _is_take(args: argparse.Namespace, source: Source) -> bool:
    """Whether a recorded run is being replayed, which brings its own set list."""
    if args.command != "replay":
        return False
    from rtbeat.record.playback import PlaybackSource

    return isinstance(source, PlaybackSource)


def may_be_missing(args: argparse.Namespace, flag: str) -> bool:
    """What the settings file names must not keep the page from coming up, since it is mended there."""
    return getattr(args, "wait", False) or (has_page(args) and flag.replace("-", "_") not in args.typed)


def _output_factory(args: argparse.Namespace, transport: TransportOptions) -> OutputFactory:
    presets = {}
    for name, table in args.config.table("presets").items():
        from rtbeat.outputs.osc.presets import read_preset

        with args.config.at("presets", name):
            presets[name] = read_preset(name, table)
    return OutputFactory(transport.mode != "off", args.midi_note, presets)


def _input_choice(args: argparse.Namespace, source: Source) -> InputChoice | None:
    """None for standard input."""
    from rtbeat.audio.pipes.reader import STDIN
    from rtbeat.cli.options.input import input_name

    if args.input_midi is not None:
        from rtbeat.pads.source import PadSource

        if isinstance(source, PadSource):
            return InputChoice(args.input_midi, source.channel, pads=True)
    name = input_name(args)
    return None if name == STDIN else InputChoice(name, args.channel)


def _open_input(args: argparse.Namespace, choice: InputChoice, rate: int) -> Source:
    from rtbeat.audio.devices.device import DeviceSource
    from rtbeat.cli.options.input import buffer_seconds

    if choice.pads:
        from rtbeat.midi.input import MidiInput
        from rtbeat.pads.drums import read_note_map
        from rtbeat.pads.source import PadSource

        port = MidiInput(choice.name or "", wait=True)
        return PadSource(port, read_note_map(args.config), choice.channel, rate)
    calibration = args.config.input_latency
    return DeviceSource(choice.name, choice.channel, calibration, rate=rate, buffer=buffer_seconds(args))
