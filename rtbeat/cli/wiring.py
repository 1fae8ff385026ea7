"""The wiring of a run: from the flags and the settings file to its outputs, set list and set-up."""

import argparse
import os
from functools import partial
from pathlib import Path
from typing import Any

from rtbeat.audio.source import Source
from rtbeat.cli.progress import complain
from rtbeat.config.song import Song
from rtbeat.errors import check_choice
from rtbeat.live.options import Options
from rtbeat.live.performance import Performance
from rtbeat.live.setup import InputChoice, Setup
from rtbeat.outputs.kinds import Shared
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
    options: Options = args.options
    settings, transport = settings or options.tracker, transport or options.transport
    shared = _shared(options, transport)
    outputs = [(target.make(shared), target) for target in options.outputs]
    performance = Performance(
        source,
        settings,
        [output for output, _ in outputs],
        offset=options.offset,
        transport=transport,
        songs=[] if args.command == "replay" and _is_take(source) else songs(options),
        optional=[output.name for output, target in outputs if may_be_missing(options, target.kind)],
        **listeners,
    )
    named = {output.name: target for output, target in outputs}
    for name in options.muted:
        if "muted" in options.typed:
            check_choice("the muted output", name, named)
        if name in named:
            performance.outputs.mute(name, True)
    listens = args.command == "listen"
    setup = Setup(
        performance,
        settings,
        shared,
        named,
        transport=transport,
        path=options.config.path,
        input=_input_choice(options, source) if listens else None,
        open_input=partial(_open_input, options) if listens else None,
        footswitch=options.control_midi,
        stored={"setlist": str(Path(options.setlist).absolute())}
        if options.setlist and "setlist" in options.typed
        else {},
    )
    return performance, setup


def songs(options: Options) -> list[Song]:
    """The set list, from its own file or else from the settings file."""
    if not (options.setlist or "songs" in options.config.values):
        return []
    from rtbeat.config.set_list.reading import load_set_list, stored_songs

    if not options.setlist:
        return stored_songs(options.config)
    folder = options.config.path.parent if options.config.path and "setlist" not in options.typed else Path()
    return load_set_list(folder / os.path.expanduser(options.setlist), complain)  # noqa: PTH111


def _is_take(source: Source) -> bool:
    """Whether a recorded run is being replayed, which brings its own set list."""
    from rtbeat.record.playback import PlaybackSource

    return isinstance(source, PlaybackSource)


def may_be_missing(options: Options, flag: str) -> bool:
    """What the settings file names must not keep the page from coming up, since it is mended there."""
    return options.wait or (options.has_page and flag.replace("-", "_") not in options.typed)


def _shared(options: Options, transport: TransportOptions) -> Shared:
    presets = {}
    for name, table in options.config.table("presets").items():
        from rtbeat.outputs.osc.presets import read_preset

        with options.config.at("presets", name):
            presets[name] = read_preset(name, table)
    return Shared(transport.mode != "off", options.midi_note, presets)


def _input_choice(options: Options, source: Source) -> InputChoice | None:
    """None for standard input."""
    from rtbeat.audio.pipes.reader import STDIN
    from rtbeat.cli.options.input import input_name

    if options.input_midi is not None:
        from rtbeat.pads.source import PadSource

        if isinstance(source, PadSource):
            return InputChoice(options.input_midi, source.channel, pads=True)
    name = input_name(options)
    return None if name == STDIN else InputChoice(name, options.channel)


def _open_input(options: Options, choice: InputChoice, rate: int) -> Source:
    from rtbeat.audio.devices.device import DeviceSource
    from rtbeat.cli.options.input import buffer_seconds

    if choice.pads:
        from rtbeat.midi.input import MidiInput
        from rtbeat.pads.drums import read_note_map
        from rtbeat.pads.source import PadSource

        port = MidiInput(choice.name or "", wait=True)
        return PadSource(port, read_note_map(options.config), choice.channel, rate)
    calibration = options.config.input_latency
    return DeviceSource(choice.name, choice.channel, calibration, rate=rate, buffer=buffer_seconds(options))
