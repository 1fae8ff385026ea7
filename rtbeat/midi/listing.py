"""The MIDI ports as a user sees them. Any process may ask: a child does the looking."""

from rtbeat.midi.system import connect, port_names
from rtbeat.process.child import ask
from rtbeat.util.names import numbered


def midi_ports() -> tuple[list[str], list[str]]:
    """The inputs and the outputs, each by a name that chooses it and no other."""
    return ask(_both)


def _both() -> tuple[list[str], list[str]]:
    return numbered(port_names(connect("input"))), numbered(port_names(connect("output")))
