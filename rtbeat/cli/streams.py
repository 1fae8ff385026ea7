"""Lines for standard output and standard error, written so that a stuck reader cannot hang the exit."""

import errno
import os
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from typing import TextIO

from rtbeat.process.delivery_queue import DeliveryQueue

FLUSH_TIMEOUT = 1.0  # seconds for the last messages


def write_line(stream: TextIO | None, line: str) -> None:
    """Past the stream's buffer, whose lock a blocked thread would keep. `stream` is None if it was closed."""
    if stream is None:
        raise BrokenPipeError(errno.EPIPE, os.strerror(errno.EPIPE))
    data = f"{line}\n".encode(stream.encoding, "backslashreplace")
    while data:
        try:
            data = data[os.write(stream.fileno(), data) :]
        except BlockingIOError:  # some programs hand over a pipe that does not wait
            time.sleep(0.05)


@contextmanager
def messages() -> Iterator[Callable[[str], None]]:
    """Yields a function that says a line on standard error, and never blocks."""

    def say(line: str) -> None:
        with suppress(OSError):
            write_line(sys.__stderr__, f"rtbeat: {line}")

    lines = DeliveryQueue(say)
    try:
        yield lines.post
    finally:
        lines.close(FLUSH_TIMEOUT)
