"""Note when messages arrive, in a process of its own with real-time priority, so as to add no jitter."""

import os
import socket
import stat
import sys
import threading
import time
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any, Self

from rtbeat.errors import RtbeatError
from rtbeat.midi import system as midi_system
from rtbeat.midi.ports import NO_VIRTUAL, VIRTUAL
from rtbeat.process.child import START_TIMEOUT, Child
from rtbeat.process.priority import set_realtime_priority
from rtbeat.process.worker import Parent

Log = list[tuple[float, bytes]]  # host time and message
Note = Callable[[bytes], None]
Opener = Callable[..., tuple[str, Any]]  # takes a `Note`; gives its name and whatever must stay alive

LOOPBACK = "127.0.0.1"
OWN_PORT = "rtbeat latency"
LARGEST_MESSAGE = 4096  # bytes
MOST_MESSAGES = 1_000_000  # more than an hour of any clock; a path such as /dev/zero has no end


class Recorder:
    """A context manager around `from_udp`, `from_midi` or `from_path`, with that function's arguments."""

    name: str

    def __init__(self, opener: Opener, *arguments: object) -> None:
        self._task = opener, *arguments

    def __enter__(self) -> Self:
        self._child = Child(_record, *self._task)
        try:
            self.name = self._answer()
        except BaseException:
            self._child.close()
            raise
        return self

    def __exit__(self, *_: object) -> None:
        self._child.close()

    def log(self) -> Log:
        """All that has arrived."""
        self._child.send(True)
        log: Log = self._answer()
        return log

    def _answer(self) -> Any:
        if (answer := self._child.receive(START_TIMEOUT)) is None:
            raise RtbeatError("the MIDI system does not answer: restart it")
        return answer


def from_udp(note: Note) -> tuple[str, Any]:
    """Its name is the number of a free port at `LOOPBACK`."""
    receiver = socket.socket(type=socket.SOCK_DGRAM)
    receiver.bind((LOOPBACK, 0))
    _keep_reading(lambda: receiver.recv(LARGEST_MESSAGE), note)
    return str(receiver.getsockname()[1]), None


def from_midi(note: Note, part: str) -> tuple[str, Any]:
    if part == VIRTUAL and sys.platform == "win32":
        raise RtbeatError(NO_VIRTUAL)
    midi = midi_system.connect("input")
    if part == VIRTUAL:
        name = OWN_PORT
        midi_system.open_virtual_port(midi, OWN_PORT)
    else:
        name = midi_system.open_port(midi, part, OWN_PORT)[0].name
    midi.ignore_types(timing=False)
    midi.set_callback(lambda event, *_: note(bytes(midi_system.message_of(event))))
    return name, midi


def from_path(note: Note, name: str) -> tuple[str, Any]:
    try:
        mode = Path(name).stat().st_mode
        if not (stat.S_ISFIFO(mode) or stat.S_ISCHR(mode)):
            raise RtbeatError(f"{name} is not a device or a FIFO: give one, such as /dev/snd/midiC1D0")
        # As one of its writers, we neither wait for a FIFO's sender nor end with it.
        access = os.O_RDWR if stat.S_ISFIFO(mode) else os.O_RDONLY
        descriptor = os.open(name, access | getattr(os, "O_NOCTTY", 0))
    except OSError as error:
        raise RtbeatError(f"{name} cannot be read ({error.strerror}): check the path") from None
    if sys.platform != "win32" and os.isatty(descriptor):
        import tty

        tty.setraw(descriptor)  # or a serial port holds the bytes back until the end of a line
    _keep_reading(lambda: os.read(descriptor, LARGEST_MESSAGE), note)
    return name, None


def _keep_reading(read: Callable[[], bytes], note: Note) -> None:
    def run() -> None:
        set_realtime_priority([])
        with suppress(OSError):  # unplugged: what has arrived still counts
            for _ in range(MOST_MESSAGES):
                if not (message := read()):
                    return
                note(message)

    threading.Thread(target=run, daemon=True).start()


def _record(parent: Parent, opener: Opener, *arguments: object) -> None:
    set_realtime_priority(parent.thread_ids)
    log: Log = []
    name, _kept_alive = opener(lambda message: log.append((time.perf_counter(), message)), *arguments)
    parent.send(name)
    while parent.receive():
        parent.send(log[:])
