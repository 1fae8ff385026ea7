"""The MIDI ports as a user sees them. Any process may ask: a child does the looking."""

from typing import Literal

from rtbeat.midi.system import connect, port_names
from rtbeat.process.child import ask
from rtbeat.util.names import numbered


def midi_ports() -> tuple[list[str], list[str]]:
    """The inputs and the outputs, each by a name that chooses it and no other."""
    return ask(_both)


def _both() -> tuple[list[str], list[str]]:
    return _names("input"), _names("output")


def _names(direction: Literal["input", "output"]) -> list[str]:
    midi = connect(direction)
    try:
        return numbered(port_names(midi))
    finally:
        midi.delete()  # JACK holds all its clients, the clock too, while it waits for one that just vanishes
