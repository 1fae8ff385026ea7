"""The drum pads that the options choose as the input."""

import argparse
from typing import TYPE_CHECKING

from rtbeat.errors import SettingError, check_range
from rtbeat.live.options import Options
from rtbeat.midi.messages import CHANNEL_LIMITS

if TYPE_CHECKING:
    from rtbeat.pads.source import PadSource

AUDIO_FLAGS = ("input", "system_audio", "reference_channel", "buffer", "rate", "channels", "sample_format")


def pad_source(args: argparse.Namespace) -> "PadSource | None":
    """None if the input is audio. A flag that was typed overrules the settings file's choice."""
    options: Options = args.options
    audio_flags = [name for name in AUDIO_FLAGS if name in options.typed]
    if options.input_midi is None or (
        "input_midi" not in options.typed and options.typed & {"input", "system_audio"}
    ):
        return None
    if audio_flags:
        flag = audio_flags[0].replace("_", "-")
        raise SettingError(f"--input-midi follows pads, not audio: leave out --{flag}")
    from rtbeat.midi.input import MidiInput
    from rtbeat.pads.drums import read_note_map
    from rtbeat.pads.source import PadSource

    # The settings file's channel belongs to the settings file's input.
    is_ours = "input_midi" not in options.typed and options.input is None and not options.system_audio
    channel = options.channel if is_ours or "channel" in options.typed else None
    if channel is not None:
        check_range("the MIDI channel", channel, CHANNEL_LIMITS)
    # The page must come up without the saved kit, since there one chooses another input.
    wait = options.wait or (options.has_page and "input_midi" not in options.typed)
    return PadSource(MidiInput(options.input_midi, wait), read_note_map(options.config), channel)
