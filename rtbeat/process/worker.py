"""The inside of a child process: its pipes to the parent, and the watchdogs that end it with the parent."""

import os
import pickle
import queue
import signal
import sys
import threading
import time
from contextlib import suppress
from typing import Any, NoReturn

from rtbeat.errors import RtbeatError
from rtbeat.process.slot import Lossy, Slot

EXIT_TIMEOUT = 1.5  # seconds for a child to close its device
FREEZE_TIMEOUT = 5  # seconds after which a library call that blocks every thread is taken to be for good
WAIT_OVERSHOOT = 0.02 if sys.platform == "win32" else 0.0  # seconds by which a timed wait can overshoot
_END = object()


class ChildEnded(RtbeatError):
    """A child ended, or raised what it should not have."""


class NeedsNewProcess(EOFError):
    """Ends a child quietly, so that its supervisor starts one with freshly loaded libraries."""


class Parent:
    """Made by `main` and passed to the child's function."""

    def __init__(self) -> None:
        # Device libraries print, and on Windows some wait behind a read of standard input as they load.
        self._reader, self._writer = os.fdopen(take_descriptor(0), "rb"), os.fdopen(take_descriptor(1), "wb")
        self._inbox: queue.SimpleQueue[Any] = queue.SimpleQueue()
        self._newest: Slot[object] = Slot()
        self._sending = threading.Lock()
        self.task = pickle.load(self._reader)
        signal.signal(signal.SIGTERM, lambda *_: self._inbox.put(_END))
        self._threads = [threading.Thread(target=job, daemon=True) for job in (self._read, _postpone_alarm)]
        for thread in self._threads:
            thread.start()

    def send(self, message: object) -> None:
        """Blocks while the parent is far behind with its reading."""
        with self._sending, suppress(OSError):  # if the parent has gone, `receive` says so
            pickle.dump(message, self._writer)
            self._writer.flush()

    def receive(self, timeout: float | None = None) -> Any:
        """The next message, or None by the timeout at the latest. `EOFError` means that it is time to end."""
        if timeout is not None and WAIT_OVERSHOOT:
            if timeout < WAIT_OVERSHOOT and self._inbox.empty():
                time.sleep(timeout)  # precise, unlike the queue's wait
            timeout = max(0.0, timeout - WAIT_OVERSHOOT)
        try:
            message = self._inbox.get(timeout=timeout)
        except queue.Empty:
            return None
        if message is _END:
            raise EOFError
        return self._newest.take() if message is self._newest else message

    def wake(self) -> None:
        """Make `receive` return None. It never blocks, so an audio callback may call it."""
        self._inbox.put(None)

    @property
    def thread_ids(self) -> list[int]:
        """The system's names for the threads that share the interpreter's lock with the child's function."""
        return [thread.native_id for thread in self._threads if thread.native_id]

    def _read(self) -> None:
        with suppress(EOFError, OSError, pickle.UnpicklingError):
            while True:
                if not isinstance(message := pickle.load(self._reader), Lossy):
                    self._inbox.put(message)
                elif self._newest.put(message.message):
                    self._inbox.put(self._newest)
        self._inbox.put(_END)
        time.sleep(EXIT_TIMEOUT)
        os._exit(1)


def take_descriptor(descriptor: int) -> int:
    """Move a standard stream to a binary descriptor of its own, and leave the null device in its place."""
    moved, null = os.dup(descriptor), os.open(os.devnull, os.O_RDWR)
    os.dup2(null, descriptor)
    os.close(null)
    if sys.platform == "win32":
        import msvcrt

        msvcrt.setmode(moved, os.O_BINARY)
    return moved


def main() -> NoReturn:
    parent = Parent()
    try:
        function, arguments = parent.task
        function(parent, *arguments)
    except EOFError:
        pass
    except RtbeatError as error:
        parent.send(error)
    except Exception as error:
        parent.send(ChildEnded(f"its process failed ({error!r})"))
    os._exit(0)  # an orderly exit hangs in PortAudio and RtMidi once their server has died


def _postpone_alarm() -> None:
    """If this thread cannot run, neither can the one that watches the parent, and the alarm ends us."""
    if sys.platform == "win32":
        return
    while True:
        signal.alarm(FREEZE_TIMEOUT)
        time.sleep(FREEZE_TIMEOUT / 4)
