"""Where MIDI bytes go: a port of the system's, or a path."""

import errno
import os
import stat
import sys
from typing import Any, Protocol

from rtbeat.errors import RtbeatError
from rtbeat.midi.system import PortWatch, connect, open_port, open_virtual_port
from rtbeat.util.names import NotFound, Pin

VIRTUAL = "virtual"  # the name that asks for a port of our own
OWN_PORT = "rtbeat clock"
NO_VIRTUAL = "Windows has no virtual MIDI ports: make a port with loopMIDI and give its name"


class Port(Protocol):
    name: str

    def open(self) -> None: ...

    def send(self, message: bytes) -> None:
        """Raises `BlockingIOError` if the receiver has no room."""

    def check(self) -> None:
        """Raise if the port must be opened again."""

    def close(self) -> None: ...


class NamedPort:
    """The port with `part` in its name, or for `VIRTUAL` one that other programs connect to."""

    def __init__(self, part: str) -> None:
        self.name = part
        self._midi: Any = None
        self._pin: Pin | None = None
        self._watch: PortWatch | None = None

    def open(self) -> None:
        virtual = self.name == VIRTUAL
        if virtual and sys.platform == "win32":
            raise RtbeatError(NO_VIRTUAL)
        self._midi = connect("output")
        if virtual:
            self._watch = open_virtual_port(self._midi, OWN_PORT)
            return
        try:
            self._pin, self._watch = open_port(self._midi, self.name, OWN_PORT, self._pin)
        except NotFound as error:
            if self._pin or sys.platform == "win32":
                raise
            raise RtbeatError(f'{error}, or give "{VIRTUAL}" for a port of rtbeat\'s own') from None

    def send(self, message: bytes) -> None:
        try:
            self._midi.send_message(list(message))
        except Exception as error:
            raise RtbeatError(f"the port takes no messages ({error}): check its cable") from None

    def check(self) -> None:
        assert self._watch
        self._watch.check()

    def close(self) -> None:
        midi, watch, self._midi, self._watch = self._midi, self._watch, None, None
        if watch:
            watch.close()
        if midi:
            midi.close_port()  # waits until JACK has taken what was sent
            midi.delete()


class RawPort:
    """A raw MIDI device, a serial port or a FIFO."""

    def __init__(self, path: str) -> None:
        self.name = path
        self._descriptor: int | None = None

    def open(self) -> None:
        flags = [getattr(os, name, 0) for name in ("O_NONBLOCK", "O_NOCTTY", "O_BINARY")]
        try:
            self._descriptor = os.open(self.name, os.O_WRONLY | sum(flags))
        except OSError as error:
            if error.errno == errno.ENXIO:  # no reason to refuse: the reader may be started later
                raise OSError(error.errno, "nothing reads from it: start the receiver") from None
            raise RtbeatError(
                f"it cannot be opened ({error.strerror}): check the path and your permission to write to it"
            ) from None
        mode = os.fstat(self._descriptor).st_mode
        if not (stat.S_ISCHR(mode) or stat.S_ISFIFO(mode)):
            self.close()
            raise RtbeatError("it is not a device or a FIFO: give one, such as /dev/snd/midiC1D0")
        if sys.platform != "win32" and os.isatty(self._descriptor):
            import termios

            settings = termios.tcgetattr(self._descriptor)
            settings[1] &= ~termios.OPOST  # or a serial port turns the byte 10 into 13 10
            termios.tcsetattr(self._descriptor, termios.TCSANOW, settings)

    def send(self, message: bytes) -> None:
        assert self._descriptor is not None
        if os.write(self._descriptor, message) < len(message):
            raise BlockingIOError

    def check(self) -> None:
        pass  # a write fails when the other end has gone

    def close(self) -> None:
        descriptor, self._descriptor = self._descriptor, None
        if descriptor is not None:
            os.close(descriptor)
