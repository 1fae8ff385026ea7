"""The flag that makes drum pads the input, and the source that it makes."""

import argparse
from typing import TYPE_CHECKING

from rtbeat.errors import SettingError, check_range
from rtbeat.midi.messages import CHANNEL_LIMITS

if TYPE_CHECKING:
    from rtbeat.pads.source import PadSource

AUDIO_FLAGS = ("input", "system_audio", "buffer", "rate", "channels", "sample_format")


def add_pad_option(parser: argparse.ArgumentParser) -> None:
    parser.add_argument_group("drum pads and triggers").add_argument(
        "--input-midi",
        metavar="NAME",
        help="follow the MIDI input with this in its name; --channel is then a MIDI channel",
    )


def pad_source(args: argparse.Namespace) -> "PadSource | None":
    """None if the input is audio. A flag that was typed overrules the settings file's choice."""
    audio_flags = [name for name in AUDIO_FLAGS if name in args.typed]
    if args.input_midi is None or ("input_midi" not in args.typed and args.typed & {"input", "system_audio"}):
        return None
    if audio_flags:
        flag = audio_flags[0].replace("_", "-")
        raise SettingError(f"--input-midi follows pads, not audio: leave out --{flag}")
    from rtbeat.midi.input import MidiInput
    from rtbeat.pads.drums import read_note_map
    from rtbeat.pads.source import PadSource

    # The settings file's channel belongs to the settings file's input.
    is_ours = "input_midi" not in args.typed and args.input is None and not args.system_audio
    channel = args.channel if is_ours or "channel" in args.typed else None
    if channel is not None:
        check_range("the MIDI channel", channel, CHANNEL_LIMITS)
    # The page must come up without the saved kit, since there one chooses another input.
    wait = args.wait or (bool(args.web or args.web_address) and "input_midi" not in args.typed)
    return PadSource(MidiInput(args.input_midi, wait), read_note_map(args.config), channel)
