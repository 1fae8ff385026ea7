"""The system's MIDI ports, through RtMidi. For child processes only: it prints, and can hang."""

import os
import re
import sys
from typing import Any, Literal

from rtbeat.errors import RtbeatError
from rtbeat.util.names import choose

CLIENT = "rtbeat"
INSTALL = "no MIDI library is installed: pip install python-rtmidi (or supriya-midi), or use --midi-raw"
DUMMY_API = 5  # RtMidi's stand-in for no system at all


def connect(direction: Literal["input", "output"]) -> Any:
    """A `MidiIn` or `MidiOut` on the first system that has ports, or else the first that runs."""
    library, apis = _library()
    make = library.MidiIn if direction == "input" else library.MidiOut
    running = []
    for api in apis:
        try:
            midi = make(api, CLIENT)
            # Loading ALSA's sequencer brings this port, so it says nothing about where the gear is.
            if any("Midi Through" not in name for name in midi.get_ports()):
                return midi
        except Exception:  # the two libraries share no error class
            continue
        running.append(midi)
    if not running:
        raise RtbeatError(f"no MIDI system is running: {_cure(library)}")
    return running[0]


def port_names(midi: Any) -> list[str]:
    """The names without the numbers that ALSA and Windows append, which change on replugging."""
    numbers = r" \d+$" if sys.platform == "win32" else r" \d+:\d+$"
    return [re.sub(numbers, "", name or "") for name in midi.get_ports()]


def find_port(midi: Any, part: str) -> tuple[int, str]:
    """The index and the name of the port with `part` in its name."""
    names = port_names(midi)
    index = choose(part, names, "MIDI port")
    return index, names[index]


def message_of(event: Any) -> list[int]:
    """The bytes in what an input's callback gets: python-rtmidi pairs them with a time, its stand-in not."""
    return list(event[0] if isinstance(event[0], list) else event)


class PortWatch:
    """Notices what RtMidi keeps quiet about. Make it once the port is open; `index` is None if virtual."""

    def __init__(self, midi: Any, index: int | None) -> None:
        self._midi = midi
        # With its numbers, so that a port which left and came back between two checks is noticed too.
        self._name = None if index is None else midi.get_port_name(index)
        self._threads = _threads()

    def check(self) -> None:
        # When JACK's server dies its ports stay listed. The only sign is that a thread of its library ends.
        if not self._threads <= _threads():
            raise RtbeatError("the MIDI server has stopped: start it again")
        if self._name and self._name not in self._midi.get_ports():
            raise RtbeatError("the port has gone: check its cable, or start its program again")


def _threads() -> set[str]:
    return set(os.listdir("/proc/self/task")) if sys.platform == "linux" else set()  # noqa: PTH208


def _cure(library: Any) -> str:
    if sys.platform != "linux":
        return "restart it, or the computer"
    # The stand-in's wheel brings a JACK library of its own, which current servers refuse.
    jack = "start JACK" if library.__name__ == "rtmidi" else "install python-rtmidi for JACK"
    return f"load ALSA's sequencer (sudo modprobe snd-seq), {jack}, or use --midi-raw"


def _library() -> tuple[Any, list[Any]]:
    try:
        import rtmidi as library

        apis = library.get_compiled_api()
    except ImportError:
        try:
            import supriya_midi as library
        except ImportError:
            raise RtbeatError(INSTALL) from None
        apis = library.get_compiled_apis()
    return library, [api for api in apis if getattr(api, "value", api) != DUMMY_API]
