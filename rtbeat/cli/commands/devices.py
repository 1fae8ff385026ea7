"""`rtbeat devices`: list audio devices and MIDI ports."""

import argparse
from collections.abc import Callable, Sequence

from rtbeat.audio.devices.backend import SYSTEM_AUDIO
from rtbeat.audio.devices.listing import Listed, audio_devices
from rtbeat.errors import RtbeatError
from rtbeat.midi.listing import midi_ports
from rtbeat.util.text import printable

AUDIO_TITLES = (
    "Audio inputs (--input)",
    "The computer's own sound (--system-audio for the default, or --input)",
    "Audio outputs (--output, --click)",
)
MIDI_TITLES = ("MIDI outputs (--midi)", "MIDI inputs (--input-midi, --control-midi)")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.epilog = "Other commands take any part of a name that fits only one device."
    parser.add_argument(
        "--all", action="store_true", help="on Windows, also list ASIO, WDM-KS, DirectSound and MME"
    )


def run(args: argparse.Namespace) -> int:
    from concurrent.futures import ThreadPoolExecutor

    with ThreadPoolExecutor() as pool:
        audio, midi = pool.submit(_audio_lines, args.all), pool.submit(midi_ports)
        _show(AUDIO_TITLES, audio.result)
        _show(MIDI_TITLES, lambda: midi.result()[::-1])
    return 0


def _show(titles: Sequence[str], find: Callable[[], Sequence[list[str]]]) -> None:
    """A missing system is part of the answer, not a failure."""
    try:
        lists = find()
    except RtbeatError as error:
        lists = [[f"none, because {error}"], *([] for _ in titles[1:])]
    for title, lines in zip(titles, lists, strict=True):
        print(title, *(f"  {printable(line)}" for line in lines or ["none"]), sep="\n")


def _audio_lines(every_system: bool) -> list[list[str]]:
    inputs, outputs = audio_devices(every_system)
    own = [device for device in inputs if device.system == SYSTEM_AUDIO]
    groups = [device for device in inputs if device not in own], own, outputs
    return [[_describe(device) for device in group] for group in groups]


def _describe(device: Listed) -> str:
    facts = [f"{device.channels} channel{'s' * (device.channels != 1)}", f"{device.rate} Hz"]
    facts += [device.system] * (device.system != SYSTEM_AUDIO) + ["default"] * device.default
    return f"{device.name}  ({', '.join(facts)})"
