"""The bytes of a pipe, with a look ahead."""

import functools
import os
import sys
import time

from rtbeat.errors import RtbeatError, SettingError
from rtbeat.util.console import is_terminal

STDIN = "-"  # as a file's or an input's name
READ_BYTES = 65_536
POLL_INTERVAL = 0.002  # seconds


class PipeReader:
    """Unbuffered beyond what was peeked, so nothing that has arrived is held back."""

    def __init__(self, descriptor: int) -> None:
        self._descriptor = descriptor
        self._pending = b""

    def peek(self, count: int) -> bytes:
        """The next `count` bytes, which stay unread; fewer only at the end."""
        while len(self._pending) < count and (more := self._fetch()):
            self._pending += more
        return self._pending[:count]

    def read(self, count: int) -> bytes:
        octets = self.peek(count)
        self._pending = self._pending[count:]
        return octets

    def read_available(self, most: int = READ_BYTES) -> bytes:
        """What has arrived, after waiting for one byte at least; none at the end."""
        self.peek(1)
        return self.read(min(most, len(self._pending)))

    def _fetch(self) -> bytes:
        while True:
            try:
                return os.read(self._descriptor, READ_BYTES)
            except BlockingIOError:  # some programs hand over a pipe that does not wait
                time.sleep(POLL_INTERVAL)
            except OSError:  # it was closed under us
                return b""


def standard_input() -> int:
    """The descriptor from which to read it."""
    if sys.stdin is None:
        raise SettingError("standard input is closed: pipe audio into rtbeat")
    if is_terminal(0):
        raise RtbeatError("standard input is a terminal: pipe audio into rtbeat")
    return _moved_standard_input() if sys.platform == "win32" else 0


@functools.cache
def _moved_standard_input() -> int:
    """Windows makes a library that looks at standard input as it loads (OpenBLAS) wait behind our read."""
    from rtbeat.process.worker import take_descriptor

    return take_descriptor(0)
