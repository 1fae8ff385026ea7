"""`rtbeat devices`: list audio devices and MIDI ports."""

import argparse
from collections.abc import Callable

from rtbeat.audio.devices.portaudio import Device, devices
from rtbeat.errors import RtbeatError
from rtbeat.midi.system import connect, port_names
from rtbeat.util.text import printable


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.epilog = "Other commands take any part of a name that fits only one device."


def run(args: argparse.Namespace) -> int:
    from concurrent.futures import ThreadPoolExecutor

    from rtbeat.process.child import ask

    with ThreadPoolExecutor() as pool:
        audio, midi = pool.submit(ask, _audio_devices), pool.submit(ask, _midi_ports)
        _show(("Audio inputs (--input)", "Audio outputs (--output, --click)"), audio.result)
        _show(("MIDI outputs (--midi)", "MIDI inputs (--control-midi)"), midi.result)
    return 0


def _show(titles: tuple[str, str], find: Callable[[], list[list[str]]]) -> None:
    """A missing system is part of the answer, not a failure."""
    try:
        lists = find()
    except RtbeatError as error:
        lists = [[f"none, because {error}"], []]
    for title, lines in zip(titles, lists, strict=True):
        print(title, *(f"  {printable(line)}" for line in lines or ["none"]), sep="\n")


def _audio_devices() -> list[list[str]]:
    return [[_describe(device) for device in found] for found in (devices("input"), devices("output"))]


def _describe(device: Device) -> str:
    channels = f"{device.channels} channel{'s' * (device.channels != 1)}"
    return f"{device.name}  ({channels}, {device.rate} Hz, {device.system}{', default' * device.default})"


def _midi_ports() -> list[list[str]]:
    return [port_names(connect("output")), port_names(connect("input"))]
