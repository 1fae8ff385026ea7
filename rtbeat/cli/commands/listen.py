"""`rtbeat listen`: follow an audio device or a pipe."""

import argparse

from rtbeat.cli.options.input import add_input_options, audio_source
from rtbeat.cli.options.live import add_live_options


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_input_options(parser)
    add_live_options(parser)


def run(args: argparse.Namespace) -> int:
    from rtbeat.cli.perform import perform, until_interrupted

    with until_interrupted():
        perform(args, audio_source(args))
    return 0
