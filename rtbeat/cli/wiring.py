"""The wiring of a run: from the flags and the settings file to its outputs, songs and set-up."""

import argparse
from dataclasses import replace
from functools import partial
from typing import Any

from rtbeat.audio.source import Source
from rtbeat.cli.progress import complain
from rtbeat.errors import check_choice
from rtbeat.live.assembly import Repertoire, book_of, outputs_of, songs_of
from rtbeat.live.bookmark import Bookmark
from rtbeat.live.devices import InputChoice
from rtbeat.live.events import Begin
from rtbeat.live.live_book import LiveBook
from rtbeat.live.options import Options
from rtbeat.live.performance import Performance
from rtbeat.live.setup import Setup


def repertoire_of(options: Options, *, pads: bool = False, is_take: bool = False) -> Repertoire:
    """A recorded run brings its own set list and songbook, which only a typed flag overrules."""
    has_list, has_book = (not is_take or name in options.typed for name in ("setlist", "songbook"))
    book = book_of(options, complain, pads=pads) if has_book else LiveBook(complain)
    return Repertoire(songs_of(options, complain) if has_list else (), book)


def wire(
    args: argparse.Namespace,
    source: Source,
    begin: Begin | None = None,
    repertoire: Repertoire | None = None,
    **listeners: Any,
) -> tuple[Performance, Setup]:
    """The run that `args` ask for, unopened. `listeners` are passed on to `Performance`."""
    options: Options = args.options
    options = replace(options, tracker=begin.settings, transport=begin.transport) if begin else options
    listens = args.command == "listen"
    choice = _input_choice(options, source) if listens else None
    outputs = outputs_of(options, complain)
    songs, book = repertoire = repertoire or repertoire_of(options, pads=bool(choice and choice.pads))
    performance = Performance(
        source,
        options.tracker,
        [output for output, _ in outputs],
        offset=options.offset,
        transport=options.transport,
        opening=repertoire.events(Bookmark().offer(songs) if listens and songs else None),
        optional=[output.name for output, target in outputs if may_be_missing(options, target.kind)],
        on_step=book.hear,
        **listeners,
    )
    book.post = performance.post
    performance.callbacks.ask_for_lights(options.lights)
    named = {output.name: target for output, target in outputs}
    for name in options.muted:
        if "muted" in options.typed:
            check_choice("the muted output", name, named)
        if name in named:
            performance.outputs.mute(name, True)
    open_input = partial(_open_input, options) if listens else None
    return performance, Setup(performance, options, named, songs, book, input=choice, open_input=open_input)


def may_be_missing(options: Options, flag: str) -> bool:
    """What the settings file names must not keep the page from coming up, since it is mended there."""
    return options.wait or (options.has_page and flag.replace("-", "_") not in options.typed)


def _input_choice(options: Options, source: Source) -> InputChoice | None:
    """None for standard input."""
    from rtbeat.audio.pipes.reader import STDIN
    from rtbeat.cli.options.input import device_channels, input_name

    if options.input_midi is not None:
        from rtbeat.pads.source import PadSource

        if isinstance(source, PadSource):
            return InputChoice(options.input_midi, source.channel, pads=True)
    name, (channel, reference) = input_name(options), device_channels(options)
    return None if name == STDIN else InputChoice(name, channel, reference=reference)


def _open_input(options: Options, choice: InputChoice, rate: int, levels: bool) -> Source:
    from rtbeat.audio.devices.device import DeviceSource
    from rtbeat.cli.options.input import buffer_seconds

    if choice.pads:
        from rtbeat.midi.input import MidiInput
        from rtbeat.pads.drums import read_note_map
        from rtbeat.pads.source import PadSource

        port = MidiInput(choice.name or "", wait=True)
        return PadSource(port, read_note_map(options.config), choice.channel, rate)
    calibration, buffer = options.config.input_latency, buffer_seconds(options, levels)
    return DeviceSource(
        choice.name, choice.channel, calibration, rate=rate, buffer=buffer, reference=choice.reference
    )
