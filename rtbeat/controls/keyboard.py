"""Buttons pressed on the terminal's keyboard."""

import os
import re
import signal
import string
import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress

from rtbeat.config.buttons import Button, song_button
from rtbeat.controls.panel import Panel
from rtbeat.util.console import is_terminal

UP, DOWN, RIGHT, LEFT = "\x1b[A", "\x1b[B", "\x1b[C", "\x1b[D"
KEYS: dict[str, Button] = {
    " ": "tap",
    UP: "double",
    DOWN: "halve",
    LEFT: "earlier",
    RIGHT: "later",
    "f": "flip",
    "h": "hold",
    "1": "downbeat",
    "8": "phrase",
    "r": "reset",
    "s": "start-stop",
    "n": "next",
    "p": "previous",
}
QUIT = "q"
GO_TO = "g"  # followed by a song's number and Enter
READ_SIZE = 256  # bytes
LONGEST_ESCAPE = 16  # characters
LONGEST_NUMBER = 3  # digits
READ_TIMEOUT = 0.1  # seconds between looks at whether the run is over
# An escape sequence is one key, or F5 (ESC [ 1 5 ~) would mark a downbeat. The last may be cut short.
_KEY = re.compile(r"\x1b[\[O][0-?]*[ -/]*[@-~]|(?P<unfinished>\x1b(?:[\[O][0-?]*)?\Z)|\x1b?[^\x1b]", re.S)


def split_keys(typed: str) -> tuple[list[str], str]:
    """The keys in `typed`, spelled as in KEYS, and the start of one that has not all arrived."""
    keys: list[str] = []
    for match in _KEY.finditer(typed):
        key = match[0]
        if match["unfinished"]:
            return keys, key[:LONGEST_ESCAPE]
        keys.append(key.lower() if len(key) == 1 else key.replace("\x1bO", "\x1b["))
    return keys, ""


def owns_terminal(descriptor: int) -> bool:
    """Whether `descriptor` is a terminal that no other job is using."""
    if not is_terminal(descriptor):
        return False
    if sys.platform != "win32":
        with suppress(OSError):  # a terminal without job control
            return os.tcgetpgrp(descriptor) == os.getpgrp()
    return True


@contextmanager
def keyboard(panel: Panel) -> Iterator[None]:
    """Take presses from the terminal, and leave it as it was found."""
    over = threading.Event()
    with _key_source() as read:
        reader = threading.Thread(target=_listen, args=(read, panel, over), name="keyboard", daemon=True)
        reader.start()
        try:
            yield
        finally:
            over.set()
            reader.join(5 * READ_TIMEOUT)


def press_key(key: str, number: str | None, panel: Panel) -> str | None:
    """`number` is as much of a song's number as has been typed, or None. Returns what it is after `key`."""
    if key == GO_TO or (number is not None and key in string.digits):
        number = "" if key == GO_TO else f"{number}{key}"[-LONGEST_NUMBER:]
        panel.remark = f"Go to song {number}_ (Enter)"
        return number
    if number is not None:
        panel.remark = ""
    if number and int(number) and key in ("\r", "\n"):
        panel.press("keyboard", song_button(int(number)))
    elif key in KEYS:
        panel.press("keyboard", KEYS[key])
    return None


def _listen(read: Callable[[], str], panel: Panel, over: threading.Event) -> None:
    unfinished, number = "", None
    with suppress(OSError, EOFError):  # the terminal has gone
        while not over.is_set():
            typed = read()
            keys, unfinished = split_keys(unfinished + typed if typed else "")
            for key in keys:
                if key == QUIT:
                    _interrupt()
                    return
                number = press_key(key, number, panel)


if sys.platform == "win32":
    import msvcrt
    import time

    POLL_INTERVAL = 0.005  # seconds; the console cannot be waited for, and a tap must be timed well
    ARROWS = {"H": UP, "P": DOWN, "K": LEFT, "M": RIGHT}

    def _interrupt() -> None:
        signal.raise_signal(signal.SIGINT)

    @contextmanager
    def _key_source() -> Iterator[Callable[[], str]]:
        def read() -> str:
            if not msvcrt.kbhit():
                time.sleep(POLL_INTERVAL)
                return ""
            key = msvcrt.getwch()
            return ARROWS.get(msvcrt.getwch(), "") if key in "\0\xe0" else key

        yield read

else:
    import select
    import termios

    INPUT_MODES, LOCAL_MODES, SPECIAL_KEYS = 0, 3, 6  # places in termios's list

    def _interrupt() -> None:
        os.kill(os.getpid(), signal.SIGINT)

    @contextmanager
    def _key_source() -> Iterator[Callable[[], str]]:
        try:
            descriptor = os.dup(0) if os.isatty(0) else os.open("/dev/tty", os.O_RDONLY)  # audio on a pipe
        except OSError:
            descriptor = os.dup(1)

        def read() -> str:
            if not select.select([descriptor], [], [], READ_TIMEOUT)[0]:
                return ""
            if not (typed := os.read(descriptor, READ_SIZE)):
                raise EOFError
            return typed.decode("latin-1")

        before, modes = termios.tcgetattr(descriptor), termios.tcgetattr(descriptor)
        modes[LOCAL_MODES] &= ~(termios.ICANON | termios.ECHO | termios.IEXTEN)
        # A slip of the finger must not freeze the view (Ctrl-S) or the show (Ctrl-Z, Ctrl-\).
        modes[INPUT_MODES] &= ~termios.IXON
        unused = bytes([os.fpathconf(descriptor, "PC_VDISABLE")])
        special = {termios.VSUSP: unused, termios.VQUIT: unused, termios.VMIN: 1, termios.VTIME: 0}
        for key, value in special.items():
            modes[SPECIAL_KEYS][key] = value
        try:
            termios.tcsetattr(descriptor, termios.TCSANOW, modes)
            yield read
        finally:
            with suppress(termios.error):
                termios.tcflush(descriptor, termios.TCIFLUSH)
                termios.tcsetattr(descriptor, termios.TCSANOW, before)
            os.close(descriptor)
