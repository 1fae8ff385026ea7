"""The system's MIDI ports, through RtMidi. For child processes only: it prints, and can hang."""

import os
import re
import sys
from collections.abc import Collection
from contextlib import ExitStack, suppress
from importlib import import_module
from typing import Any, Literal

from rtbeat.errors import RtbeatError
from rtbeat.midi.jack import JackGraph
from rtbeat.util.names import NotFound, Pin, choose

CLIENT = "rtbeat"
INSTALL = "no MIDI library is installed: pip install python-rtmidi (or supriya-midi), or use --midi-raw"
GONE = "the port has gone: check its cable, or start its program again"
WRONG_ENCODINGS = {"darwin": "mac_roman", "win32": "latin-1"}  # in which python-rtmidi reads UTF-8 names
JACK_API, DUMMY_API = 3, 5  # RtMidi's numbers; the second stands for no system at all


def connect(direction: Literal["input", "output"]) -> Any:
    """A `MidiIn` or `MidiOut` on the first system that has ports, or else the first that runs."""
    library, apis = _library()
    make = library.MidiIn if direction == "input" else library.MidiOut
    running, chosen = [], None
    for api in apis:
        with suppress(Exception):  # the two libraries share no error class
            running.append(midi := make(api, CLIENT))
            # Loading ALSA's sequencer brings this port, so it says nothing about where the gear is.
            if any("Midi Through" not in name for name in midi.get_ports()):
                chosen = midi
                break
    if not running:
        raise RtbeatError(f"no MIDI system is running: {_cure(library)}")
    chosen = chosen or running[0]
    for midi in running:
        if midi is not chosen:
            midi.delete()  # or it stays for good, and ALSA has room for about 64 clients
    return chosen


def port_names(midi: Any) -> list[str]:
    """The names without the numbers that ALSA and Windows append, which change on replugging."""
    return [re.sub(r" \d+:\d+$", "", name) for name in _lasting_names(midi)]


def open_port(midi: Any, part: str, own_name: str, pin: Pin | None = None) -> tuple[Pin, "PortWatch"]:
    """Open the port with `part` in its name; after a loss, the one of the `pin` that this returned."""
    names = port_names(midi)
    index = pin.find(names) if pin else choose(part, names, "MIDI port")
    if index is None:
        raise NotFound(GONE)
    with ExitStack() as undo:
        if graph := JackGraph.open() if _api_number(midi.get_current_api()) == JACK_API else None:
            undo.callback(graph.close)
        before = graph.connections(names[index]) if graph else set()
        try:
            midi.open_port(index, own_name)
        except Exception as error:  # the two libraries share no error class
            raise RtbeatError(
                f'"{names[index]}" cannot be opened ({error}): close the program that holds it'
            ) from None
        ours = graph.new_connections(names[index], before) if graph else set()
        if graph and not ours:  # JACK lists a port before its program is active
            raise NotFound(f'"{names[index]}" takes no connection yet: wait for its program to start')
        undo.pop_all()
    return pin or Pin.of(names, index), PortWatch(midi, index, graph, ours)


def open_virtual_port(midi: Any, name: str) -> "PortWatch":
    try:
        midi.open_virtual_port(name)
    except Exception as error:
        raise RtbeatError(f"no virtual port can be made ({error}): restart the MIDI system") from None
    return PortWatch(midi, None)


def message_of(event: Any) -> list[int]:
    """The bytes in what an input's callback gets: python-rtmidi pairs them with a time, its stand-in not."""
    return list(event[0] if isinstance(event[0], list) else event)


class PortWatch:
    """Notices what RtMidi keeps quiet about. Make it once the port is open; `index` is None if virtual."""

    def __init__(
        self, midi: Any, index: int | None, graph: JackGraph | None = None, ours: Collection[str] = ()
    ) -> None:
        self._midi, self._graph, self._ours = midi, graph, ours
        # With ALSA's numbers, so that a port which left and came back between two checks is noticed too.
        names = _lasting_names(midi)
        self._name = "" if index is None else names[index]
        self._namesakes = 0 if index is None else names.count(self._name)  # any that goes may be ours
        self._threads = _threads()

    def check(self) -> None:
        # When JACK's server dies its ports stay listed. The only sign is that a thread of its library ends.
        if not self._threads <= _threads():
            raise RtbeatError("the MIDI server has stopped: start it again")
        if self._namesakes and _lasting_names(self._midi).count(self._name) < self._namesakes:
            raise RtbeatError(GONE)
        # A JACK port that left and came back has its old name, but not its connections.
        if self._graph and not all(map(self._graph.connections, self._ours)):
            raise RtbeatError(GONE)

    def close(self) -> None:
        graph, self._graph = self._graph, None
        if graph:
            graph.close()


def _api_number(api: Any) -> int:
    return int(getattr(api, "value", api))


def _lasting_names(midi: Any) -> list[str]:
    """Each as it stays while its port is there. Windows appends a place in the list, which does not."""
    names = [_mended(name or "") for name in midi.get_ports()]
    return [re.sub(r" \d+$", "", name) for name in names] if sys.platform == "win32" else names


def _mended(name: str) -> str:
    """Undo a wrong decoding. A name that was read rightly is all but never valid UTF-8 when encoded so."""
    with suppress(KeyError, UnicodeError):
        return name.encode(WRONG_ENCODINGS[sys.platform]).decode()
    return name


def _threads() -> set[str]:
    return set(os.listdir("/proc/self/task")) if sys.platform == "linux" else set()  # noqa: PTH208


def _cure(library: Any) -> str:
    if sys.platform != "linux":
        return "restart it, or the computer"
    # The stand-in's wheel brings a JACK library of its own, which current servers refuse.
    jack = "start JACK" if library.__name__ == "rtmidi" else "install python-rtmidi for JACK"
    return f"load ALSA's sequencer (sudo modprobe snd-seq), {jack}, or use --midi-raw"


def _library() -> tuple[Any, list[Any]]:
    complaint = INSTALL
    for name, list_apis in (("rtmidi", "get_compiled_api"), ("supriya_midi", "get_compiled_apis")):
        try:
            library = import_module(name)
        except ModuleNotFoundError:
            continue
        except ImportError as error:  # it is installed, but a library that it links to is not
            need = "Microsoft's Visual C++ Redistributable" if sys.platform == "win32" else "what it names"
            complaint = f"the MIDI library cannot be loaded ({error}): install {need}"
            continue
        apis = getattr(library, list_apis)()
        return library, [api for api in apis if _api_number(api) != DUMMY_API]
    raise RtbeatError(complaint)
