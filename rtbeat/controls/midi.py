"""Buttons pressed over MIDI. The port is read in a child process, because MIDI systems can hang."""

import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from rtbeat.controls.switches import Switches
from rtbeat.errors import RtbeatError
from rtbeat.live.faults import Faults
from rtbeat.midi import system as midi_system
from rtbeat.process.child import START_PATIENCE, Child
from rtbeat.process.worker import Parent

HEARTBEAT = 0.5  # seconds between looks at the port list
HUNG = 3.0  # seconds without a heartbeat
RETRY = 1.0  # seconds
ALIVE = "alive"
FAULT = "MIDI control"


@contextmanager
def midi_controls(part: str, switches: Switches, faults: Faults) -> Iterator[None]:
    """Take presses from the input whose name contains `part`, and find it again after replugging."""
    over = threading.Event()
    try:
        child = _open(part)
    except RtbeatError as error:
        raise RtbeatError(f"{FAULT}: {error}") from None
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
        _next(child, START_PATIENCE)
    except BaseException:
        child.close()
        raise
    return child


def _next(child: Child, timeout: float) -> Any:
    news = child.receive(timeout)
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
            faults.set(FAULT, str(error))
        finally:
            if child:
                child.close()
            child = None
        over.wait(RETRY)


def _read_port(parent: Parent, part: str) -> None:
    midi = midi_system.connect("input")
    index, _ = midi_system.find_port(midi, part)
    midi.open_port(index, "control")
    watch = midi_system.PortWatch(midi, index)

    def forward(event: Any, *_: object) -> None:
        # python-rtmidi pairs the bytes with a time; its stand-in does not.
        message = event[0] if isinstance(event[0], list) else event
        parent.send((list(message), time.perf_counter()))

    parent.send(ALIVE)
    midi.set_callback(forward)
    while True:
        parent.receive(HEARTBEAT)
        watch.check()
        parent.send(ALIVE)
