"""`rtbeat demo`: follow built-in music."""

import argparse
from collections.abc import Iterable
from contextlib import closing
from itertools import cycle

from rtbeat.cli.options.config import add_live_options
from rtbeat.cli.progress import complain
from rtbeat.errors import RtbeatError

RATE = 48_000  # Hz; what most outputs run at
PAUSE = 10  # seconds before the music comes round again, in which the song is seen to end


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_mutually_exclusive_group().add_argument
    add("--output", metavar="NAME", help="play through the audio output with this in its name")
    add("--mute", action="store_true", help="do not play the music")
    add_live_options(parser)


def run(args: argparse.Namespace) -> int:
    from rtbeat.cli.perform import perform, until_interrupted

    with until_interrupted():
        from rtbeat.audio.devices.speaker import Speaker
        from rtbeat.audio.paced import PacedSource
        from rtbeat.audio.source import chunk_size
        from rtbeat.dsp.arrays import Floats
        from rtbeat.synth.music import demo_music

        music, _ = demo_music(RATE)
        size = chunk_size(RATE)
        blocks: Iterable[Floats] = [music[start : start + size] for start in range(0, len(music), size)]
        if args.options.has_page:  # there is much to try on it, so the music comes round again
            blocks = cycle([*blocks, *[0 * music[:size]] * round(PAUSE * RATE / size)])
        with closing(Speaker(RATE, args.output)) as speaker:
            try:
                if not args.mute:
                    speaker.open()
            except RtbeatError as error:
                if args.output:
                    raise
                complain(f"the demo runs without sound, because {error}")
            perform(args, PacedSource("the demo", RATE, iter(blocks), speaker), speaker=speaker)
    return 0
