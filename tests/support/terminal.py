"""A command in a pseudo-terminal, and the keys of the buttons."""

import os
import select
import struct
import subprocess
import sys
from contextlib import suppress

import pyte

from support.system import wait_until

if sys.platform != "win32":
    import fcntl
    import termios

KEYS = {
    "tap": " ",
    "double": "\x1b[A",
    "halve": "\x1b[B",
    "earlier": "\x1b[D",
    "later": "\x1b[C",
    "flip": "f",
    "hold": "h",
    "downbeat": "1",
    "reset": "r",
    "start-stop": "s",
}


class Terminal:
    """A command in a pseudo-terminal, and the screen that it draws there."""

    def __init__(self, command, columns=80, lines=24, stdin=None, **environment):
        self.screen = pyte.Screen(columns, lines)
        self.output = b""
        self._stream = pyte.ByteStream(self.screen)
        self._master, self._slave = os.openpty()
        self.resize(columns, lines)
        self.modes = lambda: termios.tcgetattr(self._slave)
        self.first_modes = self.modes()
        self.process = subprocess.Popen(
            [str(word) for word in command],
            stdin=stdin or self._slave,
            stdout=self._slave,
            stderr=self._slave,
            env=os.environ | {"TERM": "xterm-256color", "PYTHONUTF8": "1", "NO_COLOR": ""} | environment,
            start_new_session=True,
            preexec_fn=lambda: fcntl.ioctl(1, termios.TIOCSCTTY, 0),
        )

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self.process.kill()
        self.process.wait()
        os.close(self._master)
        os.close(self._slave)

    def resize(self, columns, lines):
        self.screen.resize(lines, columns)
        fcntl.ioctl(self._master, termios.TIOCSWINSZ, struct.pack("4H", lines, columns, 0, 0))

    def freeze(self):
        termios.tcflow(self._slave, termios.TCOOFF)

    def type(self, keys):
        os.write(self._master, keys.encode())

    def text(self):
        with suppress(OSError):  # macOS revokes a terminal when its session leader exits
            while select.select([self._master], [], [], 0)[0] and (data := os.read(self._master, 65_536)):
                self.output += data
                self._stream.feed(data)
        return "\n".join(self.screen.display)

    def wait_for(self, words):
        wait_until(lambda: self.process.poll() is not None or words in self.text())
        assert words in self.text()

    def wait_for_exit(self):
        wait_until(lambda: self.text() and self.process.poll() is not None)
        self.text()
        return self.process.returncode
