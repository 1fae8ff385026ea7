"""`rtbeat listen`: follow an audio device, a pipe or drum pads."""

import argparse
from pathlib import Path

from rtbeat.cli.options.input import add_input_options, audio_source
from rtbeat.cli.options.live import add_live_options
from rtbeat.cli.options.pads import add_pad_option, pad_source


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_input_options(parser)
    add_pad_option(parser)
    parser.add_argument(
        "--record",
        type=Path,
        metavar="FOLDER",
        help="keep the input and every press here, for `rtbeat replay FOLDER`",
    )
    add_live_options(parser)


def run(args: argparse.Namespace) -> int:
    from rtbeat.cli.perform import perform, until_interrupted

    with until_interrupted():
        source = pad_source(args) or audio_source(args)
        if args.record is None:
            perform(args, source)
            return 0
        from rtbeat.record.recorder import Recorder

        with Recorder(args.record.expanduser(), args.offset) as recorder:
            perform(args, source, on_event=recorder.note, on_start=recorder.attach)
    return 0
