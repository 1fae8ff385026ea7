"""Keep a child process running: one that ends, fails or falls silent is replaced."""

import time
from collections.abc import Callable
from typing import Any

from rtbeat.errors import RtbeatError
from rtbeat.process.child import START_TIMEOUT, Child
from rtbeat.process.worker import EXIT_TIMEOUT

RESTART_DELAY = 1.0  # seconds from the loss of a child to the start of the next


class ChildSilent(RtbeatError):
    """A child missed its time to speak."""


class Supervisor:
    """`spawn` starts a child, and `silence` is the error's text when that misses its time to speak.

    Only time spent waiting counts against the child, so a stall of the parent's is not taken for its fault.
    `send` may be called from any thread; the rest belongs to one.
    """

    def __init__(self, spawn: Callable[[], Child], silence: str) -> None:
        self._spawn, self._silence = spawn, silence
        self._child: Child | None = None
        self._time_left = 0.0  # seconds until the child counts as hung or, without one, until the next starts

    def start(self) -> None:
        self._child, self._time_left = self._spawn(), START_TIMEOUT

    def expect(self, seconds: float) -> None:
        """Give the child this long from now. Call it on each sign of life."""
        self._time_left = seconds

    def send(self, message: object) -> None:
        """Never blocks. Between two children the message is dropped."""
        if child := self._child:
            child.send(message)

    def receive(self, timeout: float) -> Any:
        """The child's next message, or None after `timeout` seconds.

        Raises `RtbeatError` once for each child that is lost. Later calls start the next.
        """
        if self._child is None:
            time.sleep(timeout)
        else:
            try:
                if (message := self._child.receive(timeout)) is not None:
                    return message
            except RtbeatError:
                self._kill()
                raise
        self.elapse(timeout)
        return None

    def elapse(self, seconds: float) -> None:
        """Count time that was spent waiting outside `receive`. It raises as that does."""
        self._time_left -= seconds
        if self._time_left > 0:
            return
        if self._child is None:
            self.start()
        else:
            self._kill()
            raise ChildSilent(self._silence)

    def dismiss(self) -> None:
        """Ask the child to end, without waiting for it."""
        if self._child:
            self._child.dismiss()

    def close(self, timeout: float = EXIT_TIMEOUT) -> None:
        """Let the child end, and kill it after `timeout` seconds."""
        child, self._child = self._child, None
        if child:
            child.close(timeout)

    def _kill(self) -> None:
        self.close(0)
        self._time_left = RESTART_DELAY
