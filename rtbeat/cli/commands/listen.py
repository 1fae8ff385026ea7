"""`rtbeat listen`: follow an audio device, a pipe or drum pads."""

import argparse

from rtbeat.cli.options.config import add_live_options
from rtbeat.cli.options.flags import add_groups
from rtbeat.cli.options.input import audio_source
from rtbeat.cli.options.pads import pad_source
from rtbeat.live.options import INPUT, PADS, RAW, RECORDING, Options


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_groups(parser, INPUT, RAW, PADS, RECORDING)
    add_live_options(parser)


def run(args: argparse.Namespace) -> int:
    from rtbeat.cli.perform import perform, until_interrupted

    options: Options = args.options
    with until_interrupted():
        source = pad_source(args) or audio_source(args)
        if options.record is None:
            perform(args, source)
            return 0
        from rtbeat.record.recorder import Recorder

        with Recorder(options.record.expanduser(), options.offset) as recorder:
            perform(args, source, on_event=recorder.note, on_start=recorder.attach)
    return 0
