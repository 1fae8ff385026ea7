"""Buttons pressed over MIDI. The port is read in a child process, because MIDI systems can hang."""

import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from rtbeat.child import Child, ChildEnded, Parent
from rtbeat.controls.switches import Switches
from rtbeat.errors import RtbeatError
from rtbeat.live.faults import Faults
from rtbeat.outputs import midi_system

HEARTBEAT = 0.5  # seconds between looks at the port list
SLOWEST_START = 20.0  # seconds
HUNG = 3.0  # seconds without a heartbeat
RETRY = 1.0  # seconds
ALIVE = "alive"
FAULT = "MIDI control"


@contextmanager
def midi_controls(part: str, switches: Switches, faults: Faults) -> Iterator[None]:
    """Take presses from the input whose name contains `part`, and find it again after replugging."""
    over = threading.Event()
    child = _open(part)
    thread = threading.Thread(target=_keep, args=(child, part, switches, faults, over), daemon=True)
    thread.start()
    try:
        yield
    finally:
        over.set()
        thread.join(2 * HEARTBEAT)


def _open(part: str) -> Child:
    child = Child(_read_port, part)
    try:
        _next(child, SLOWEST_START)
    except BaseException:
        child.close()
        raise
    return child


def _next(child: Child, timeout: float) -> Any:
    try:
        news = child.receive(timeout)
    except ChildEnded:
        news = None
    if news is None:
        raise RtbeatError("the MIDI system does not answer: restart it")
    return news


def _keep(child: Child | None, part: str, switches: Switches, faults: Faults, over: threading.Event) -> None:
    while not over.is_set():
        try:
            child = child or _open(part)
            faults.set(FAULT, None)
            while not over.is_set():
                if (news := _next(child, HUNG)) != ALIVE:
                    switches.take(*news)
        except RtbeatError as error:
            faults.set(FAULT, f"{FAULT}: {error}")
        finally:
            if child:
                child.close()
            child = None
        over.wait(RETRY)


def _read_port(parent: Parent, part: str) -> None:
    midi = midi_system.connect("input")
    index, name = midi_system.find_port(midi, part)
    midi.open_port(index, "control")

    def forward(event: Any, *_: object) -> None:
        # python-rtmidi pairs the bytes with a time; its stand-in does not.
        message = event[0] if isinstance(event, tuple) and not isinstance(event[0], int) else event
        parent.send((list(message), time.perf_counter()))

    parent.send(ALIVE)
    midi.set_callback(forward)
    while name in midi_system.port_names(midi):
        parent.receive(HEARTBEAT)
        parent.send(ALIVE)
    raise RtbeatError(f"{name} has gone: plug it in again")
