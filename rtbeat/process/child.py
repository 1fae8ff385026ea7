"""Run a function in a process that can be killed, because device libraries hang and clocks must not wait.

The child is a fresh interpreter, as with `multiprocessing`'s `spawn`. Unlike that it never imports the
user's script, so scripts need no `__main__` guard, and there is no further process to track resources.
"""

import os
import pickle
import queue
import subprocess
import sys
import threading
from collections.abc import Callable
from contextlib import closing, suppress
from typing import Any, TypeVar

from rtbeat.errors import RtbeatError
from rtbeat.process.delivery_queue import DeliveryQueue
from rtbeat.process.slot import Lossy, Slot
from rtbeat.process.worker import EXIT_TIMEOUT, ChildEnded, Parent

Answer = TypeVar("Answer")

START_TIMEOUT = 20.0  # seconds for a child to start and open a device, on a small and busy computer
MAX_UNREAD = 16  # messages; with more than these unread, the child's `send` waits
OWN_CONSOLE = getattr(subprocess, "CREATE_NO_WINDOW", 0)  # on Windows; a hidden one
COMMAND = ("-P", "-c", "from rtbeat.process.worker import main; main()")


class Child:
    """Runs `function(parent, *arguments)`. The function, the arguments and all messages are pickled.

    `intercept` sees each message as it arrives, in another thread. It returns True to keep it from `receive`.
    """

    def __init__(
        self,
        function: Callable[..., object],
        *arguments: object,
        intercept: Callable[[Any], bool] = lambda message: False,
    ) -> None:
        # Apart from our terminal, the child is spared Ctrl-C and the closing window, and can finish in order.
        self._process = subprocess.Popen(
            [sys.executable, *COMMAND],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.DEVNULL,
            env=os.environ | {"PYTHONPATH": os.pathsep.join(map(os.path.abspath, sys.path))},
            start_new_session=True,
            creationflags=OWN_CONSOLE,
        )
        self._inbox: queue.Queue[Any] = queue.Queue(MAX_UNREAD)
        self._closed = False
        self._intercept = intercept
        self._newest: Slot[bytes] = Slot()
        self._outbox = DeliveryQueue(self._write)
        self.send((function, arguments))
        threading.Thread(target=self._read, daemon=True).start()

    def send(self, message: object) -> None:
        """Never blocks. A `Lossy` message replaces one that the child has not taken yet."""
        data = pickle.dumps(message)
        if not isinstance(message, Lossy):
            self._outbox.post(data)
        elif self._newest.put(data):
            self._outbox.post(self._newest)

    def receive(self, timeout: float) -> Any:
        """The next message, or None after `timeout`. Raises the child's `RtbeatError`, or `ChildEnded`."""
        try:
            message = self._inbox.get(timeout=timeout)
        except queue.Empty:
            return None
        if isinstance(message, RtbeatError):
            raise message
        return message

    def dismiss(self) -> None:
        """Ask the child to end, without waiting for it."""
        self._outbox.post(b"")

    def close(self, timeout: float = EXIT_TIMEOUT) -> None:
        """Let the child end, and kill it after `timeout` seconds."""
        self._closed = True
        self.dismiss()
        with suppress(queue.Empty):  # make room, in case the child is waiting for that
            while True:
                self._inbox.get_nowait()
        with suppress(subprocess.TimeoutExpired):
            self._process.wait(timeout)
        self._process.kill()
        with suppress(subprocess.TimeoutExpired):  # a process stuck in a driver does not even die
            self._process.wait(EXIT_TIMEOUT)
        self._outbox.close(EXIT_TIMEOUT)

    def _write(self, item: bytes | Slot[bytes]) -> None:
        data = item.take() if isinstance(item, Slot) else item
        pipe = self._process.stdin
        assert pipe
        with suppress(OSError, ValueError):  # the child has ended, which `receive` reports
            if data:
                pipe.write(data)
                pipe.flush()
            else:
                pipe.close()

    def _read(self) -> None:
        assert self._process.stdout
        with self._process.stdout as pipe, suppress(EOFError, OSError, pickle.UnpicklingError):
            while True:
                message = pickle.load(pipe)
                if not (self._closed or self._intercept(message)):
                    self._inbox.put(message)
        self._inbox.put(ChildEnded("its process ended"))


def ask(function: Callable[..., Answer], *arguments: object) -> Answer:
    """`function(*arguments)`, worked out in a child."""
    with closing(Child(_answer, function, arguments)) as child:
        reply: list[Answer] | None = child.receive(START_TIMEOUT)
    if reply is None:
        raise RtbeatError("the sound system does not answer: restart it")
    return reply[0]


def _answer(parent: Parent, function: Callable[..., object], arguments: tuple[object, ...]) -> None:
    parent.send([function(*arguments)])
