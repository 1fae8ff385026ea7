"""The flags that choose an audio input, and the source that they make."""

import argparse
from collections.abc import Callable
from pathlib import PurePath
from typing import TYPE_CHECKING

from rtbeat.audio.devices.backend import SYSTEM_AUDIO
from rtbeat.audio.pcm import SAMPLE_BYTES, PcmFormat
from rtbeat.audio.pipes.reader import STDIN
from rtbeat.audio.signatures import url_complaint
from rtbeat.audio.source import BUFFER_LIMITS, DEFAULT_BUFFER, buffer_for_lead
from rtbeat.cli.options.live import whole_number
from rtbeat.errors import SettingError
from rtbeat.settings import CHANNEL_LIMITS, RATE_LIMITS
from rtbeat.util.suffixes import AUDIO_SUFFIXES

if TYPE_CHECKING:
    from rtbeat.audio.devices.device import DeviceSource
    from rtbeat.audio.source import Source

RAW_FLAGS = {"rate": "--rate", "channels": "--channels", "sample_format": "--sample-format"}


def add_input_options(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument_group("input").add_argument
    add(
        "--input",
        metavar="NAME",
        help="part of a device's name (see `rtbeat devices`), or - for standard input",
    )
    add("--system-audio", action="store_true", help="follow what this computer is playing")
    add(
        "--channel",
        type=whole_number("the channel", CHANNEL_LIMITS),
        metavar="N",
        help="use this channel alone, counted from 1 (default: 1 and 2 mixed)",
    )
    add_buffer_option(add)
    add("--wait", action="store_true", help="wait for devices and ports that are not there yet")

    add = parser.add_argument_group("raw audio on standard input (a header overrules these)").add_argument
    add(
        "--rate",
        type=whole_number("the sample rate", RATE_LIMITS, "Hz"),
        metavar="HZ",
        help="its sample rate",
    )
    add(
        "--channels",
        type=whole_number("the number of channels", CHANNEL_LIMITS),
        default=1,
        metavar="COUNT",
        help="how many channels it has (default: 1)",
    )
    add("--sample-format", choices=SAMPLE_BYTES, default="s16le", help="its samples (default: s16le)")


def add_buffer_option(add: Callable[..., object]) -> None:
    low, high = (round(seconds * 1000) for seconds in BUFFER_LIMITS)
    add(
        "--buffer",
        type=whole_number("the buffer", (low, high), "ms"),
        metavar="MS",
        help=f"analyse a device's audio this much at a time, {low} to {high}: less is quicker and costs "
        f"more CPU (default: {DEFAULT_BUFFER * 1000:g}, or what --lead leaves room for)",
    )


def buffer_seconds(args: argparse.Namespace) -> float:
    if args.buffer is not None:
        return float(args.buffer / 1000)
    return DEFAULT_BUFFER if args.lead is None else buffer_for_lead(args.lead / 1000)


def audio_source(args: argparse.Namespace) -> "Source":
    name = input_name(args)
    return _pipe_source(args) if name == STDIN else _device_source(name, args)


def input_name(args: argparse.Namespace) -> str | None:
    """A flag that was typed overrules the other one in the settings file."""
    typed = args.typed & {"input", "system_audio"}
    if args.system_audio and args.input is not None and len(typed) != 1:
        raise SettingError("--input and --system-audio both choose the input: leave one out")
    name: str | None = f"{SYSTEM_AUDIO}:" if args.system_audio and "input" not in typed else args.input
    return name


def _device_source(name: str | None, args: argparse.Namespace) -> "DeviceSource":
    from rtbeat.audio.devices.device import DeviceSource

    if flag := next((flag for key, flag in RAW_FLAGS.items() if key in args.typed), None):
        raise SettingError(f"a device is opened in its own format: leave out {flag}, or add --input -")
    if complaint := url_complaint(name or ""):
        raise SettingError(complaint)
    if name and PurePath(name).suffix.lower() in AUDIO_SUFFIXES:
        raise SettingError(f"--input takes a device, and {name} is a file: use `rtbeat replay --realtime`")
    # The settings file's channel belongs to its interface.
    channel = None if "system_audio" in args.typed and "channel" not in args.typed else args.channel
    # The page must come up without the default or the saved input, since there one chooses another.
    wait = args.wait or (bool(args.web or args.web_address) and not args.typed & {"input", "system_audio"})
    return DeviceSource(name, channel, args.config.input_latency, buffer=buffer_seconds(args), wait=wait)


def _pipe_source(args: argparse.Namespace) -> "Source":
    from rtbeat.audio.pipes.source import PipeSource

    raw = PcmFormat(args.rate, args.channels, args.sample_format) if args.rate else None
    # The settings file's channel belongs to a device, unless the file also says that the pipe has several.
    return PipeSource(raw, args.channel if "channel" in args.typed or args.channels > 1 else None)
