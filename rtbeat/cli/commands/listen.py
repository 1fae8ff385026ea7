"""`rtbeat listen`: follow an audio device or a pipe."""

import argparse
import sys
from typing import TYPE_CHECKING

from rtbeat.cli.options.live import add_live_options, whole_number
from rtbeat.errors import SettingError
from rtbeat.settings import CHANNEL_LIMITS, RATE_LIMITS

if TYPE_CHECKING:
    from rtbeat.audio.source import Source

PIPE = "-"


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument_group("input").add_argument
    add(
        "--input",
        metavar="NAME",
        help="part of a device's name (see `rtbeat devices`), or - for raw mono s16le on standard input",
    )
    add(
        "--channel",
        type=whole_number("the channel", CHANNEL_LIMITS),
        metavar="N",
        help="use this channel alone, counted from 1 (default: 1 and 2 mixed)",
    )
    add(
        "--rate",
        type=whole_number("the sample rate", RATE_LIMITS, "Hz"),
        metavar="HZ",
        help="the sample rate of standard input",
    )
    add_live_options(parser)


def run(args: argparse.Namespace) -> int:
    from rtbeat.cli.perform import perform, until_interrupted

    with until_interrupted():
        perform(args, _source(args))
    return 0


def _source(args: argparse.Namespace) -> "Source":
    if args.input != PIPE:
        from rtbeat.audio.devices.device import DeviceSource

        if "rate" in args.typed:
            raise SettingError("a device is opened at its own rate: leave out --rate, or add --input -")
        return DeviceSource(args.input, args.channel, args.config.input_latency)
    from rtbeat.audio.pipe import PipeSource

    if args.rate is None:
        raise SettingError("raw audio does not say its sample rate: add --rate, such as --rate 44100")
    if "channel" in args.typed and args.channel != 1:
        raise SettingError("standard input is mono: leave out --channel")
    if sys.stdin is None:
        raise SettingError("standard input is closed: pipe raw mono s16le audio into rtbeat")
    return PipeSource(args.rate)
