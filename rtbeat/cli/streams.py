"""Lines for standard output and standard error, written so that a stuck reader cannot hang the exit."""

import errno
import io
import os
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from typing import Any, TextIO

from rtbeat.process.delivery_queue import DeliveryQueue

FLUSH_TIMEOUT = 1.0  # seconds for the last messages
RETRY_INTERVAL = 0.05  # seconds


def write_line(stream: TextIO | None, line: str) -> None:
    """Past the stream's buffer, whose lock a blocked thread would keep. `stream` is None if it was closed."""
    if stream is None:
        raise BrokenPipeError(errno.EPIPE, os.strerror(errno.EPIPE))
    data = f"{line}\n".encode(stream.encoding, "backslashreplace")
    # Unlike `os.write`, this hands the Windows console characters and not bytes.
    with _closed_pipe_noticed(), open(stream.fileno(), "wb", buffering=0, closefd=False) as raw:
        while data:
            if (written := raw.write(data)) is None:  # some programs hand over a pipe that does not wait
                time.sleep(RETRY_INTERVAL)
            data = data[written or 0 :]


def prepare_stdout() -> None:
    """Let `print` take any text, and raise `BrokenPipeError` on every system once the reader has gone."""
    stdout = sys.stdout
    if not isinstance(stdout, io.TextIOWrapper):
        return
    if sys.platform == "win32" and stdout is sys.__stdout__ and not stdout.isatty():
        pipe = io.BufferedWriter(_WindowsPipe(stdout.fileno(), "w", closefd=False))
        sys.stdout = stdout = io.TextIOWrapper(pipe, stdout.encoding, line_buffering=stdout.write_through)
    stdout.reconfigure(errors="backslashreplace")  # a file's name may not fit the encoding


class _WindowsPipe(io.FileIO):
    def write(self, data: Any) -> int:
        with _closed_pipe_noticed():
            return super().write(data)


@contextmanager
def _closed_pipe_noticed() -> Iterator[None]:
    """Windows calls a write to a closed pipe an invalid argument."""
    try:
        yield
    except OSError as error:
        if sys.platform == "win32" and error.errno == errno.EINVAL:
            raise BrokenPipeError(errno.EPIPE, os.strerror(errno.EPIPE)) from None
        raise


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
