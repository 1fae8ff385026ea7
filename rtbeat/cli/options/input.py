"""The audio input that the options choose."""

import argparse
from pathlib import PurePath
from typing import TYPE_CHECKING

from rtbeat.audio.devices.backend import SYSTEM_AUDIO
from rtbeat.audio.pcm import PcmFormat
from rtbeat.audio.pipes.reader import STDIN
from rtbeat.audio.signatures import url_complaint
from rtbeat.audio.source import DEFAULT_BUFFER, LEVELS_BUFFER, buffer_for_lead
from rtbeat.errors import SettingError
from rtbeat.live.assembly import wants_levels
from rtbeat.live.options import Options
from rtbeat.util.suffixes import AUDIO_SUFFIXES

if TYPE_CHECKING:
    from rtbeat.audio.devices.device import DeviceSource
    from rtbeat.audio.source import Source

RAW_FLAGS = {"rate": "--rate", "channels": "--channels", "sample_format": "--sample-format"}


def buffer_seconds(options: Options, levels: bool = False) -> float:
    if options.buffer is not None:
        return options.buffer
    if levels:
        return LEVELS_BUFFER
    return buffer_for_lead(options.tracker.lead) if "lead" in options.given else DEFAULT_BUFFER


def audio_source(args: argparse.Namespace) -> "Source":
    options: Options = args.options
    name = input_name(options)
    return _pipe_source(options) if name == STDIN else _device_source(name, options)


def input_name(options: Options) -> str | None:
    """A flag that was typed overrules the other one in the settings file."""
    typed = options.typed & {"input", "system_audio"}
    if options.system_audio and options.input is not None and len(typed) != 1:
        raise SettingError("--input and --system-audio both choose the input: leave one out")
    name: str | None = f"{SYSTEM_AUDIO}:" if options.system_audio and "input" not in typed else options.input
    return name


def device_channels(options: Options) -> tuple[int | None, int | None]:
    """The band's and the reference. The settings file's belong to its interface."""
    stored = "system_audio" not in options.typed
    return (
        options.channel if stored or "channel" in options.typed else None,
        options.reference_channel if stored or "reference_channel" in options.typed else None,
    )


def _device_source(name: str | None, options: Options) -> "DeviceSource":
    from rtbeat.audio.devices.device import DeviceSource

    if flag := next((flag for key, flag in RAW_FLAGS.items() if key in options.typed), None):
        raise SettingError(f"a device is opened in its own format: leave out {flag}, or add --input -")
    if complaint := url_complaint(name or ""):
        raise SettingError(complaint)
    if name and PurePath(name).suffix.lower() in AUDIO_SUFFIXES:
        raise SettingError(f"--input takes a device, and {name} is a file: use `rtbeat replay --realtime`")
    channel, reference = device_channels(options)
    # The page must come up without the default or the saved input, since there one chooses another.
    wait = options.wait or (options.has_page and not options.typed & {"input", "system_audio"})
    buffer = buffer_seconds(options, wants_levels(options))
    return DeviceSource(
        name, channel, options.config.input_latency, buffer=buffer, wait=wait, reference=reference
    )


def _pipe_source(options: Options) -> "Source":
    from rtbeat.audio.pipes.source import PipeSource

    raw = PcmFormat(options.rate, options.channels, options.sample_format) if options.rate else None
    # The settings file's channel belongs to a device, unless the file also says that the pipe has several.
    channel, reference = (
        getattr(options, name) if name in options.typed or options.channels > 1 else None
        for name in ("channel", "reference_channel")
    )
    return PipeSource(raw, channel, reference=reference)
