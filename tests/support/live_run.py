"""A running `rtbeat` with everything that it sends being recorded."""

import ctypes
import os
import signal
import subprocess
import sys
import threading
import time
from contextlib import suppress
from multiprocessing.connection import Listener

import psutil

from support.system import RTBEAT, wait_until

RATE = 16_000
WINDOWS = sys.platform == "win32"
# Windows sends Ctrl-C to a whole console, and closing one ends all in it. A script joins the gig's to do so.
CONSOLE = """
import ctypes, psutil, sys
kernel, gig = ctypes.windll.kernel32, psutil.Process(int(sys.argv[1]))
kernel.FreeConsole()
assert kernel.AttachConsole(gig.pid)
ignore = ctypes.WINFUNCTYPE(ctypes.c_int, ctypes.c_uint)(lambda event: True)
kernel.SetConsoleCtrlHandler(ignore, True)

def shares_it(process):  # told by the title, since Wine cannot list a console's processes
    kernel.FreeConsole()
    title = ctypes.create_unicode_buffer(99)
    return kernel.AttachConsole(process.pid) and kernel.GetConsoleTitleW(title, 99) and title.value == "gig"

if sys.argv[2] == "close":
    kernel.SetConsoleTitleW("gig")
    for process in list(filter(shares_it, [*gig.children(recursive=True), gig])):
        process.kill()
else:
    kernel.GenerateConsoleCtrlEvent(int(sys.argv[2]), 0)
"""


def hang(parent):
    """A child's function that blocks every thread for good, as RtMidi can."""
    parent.send(os.getpid())
    ctypes.PyDLL("kernel32").Sleep(600_000) if WINDOWS else ctypes.PyDLL(None).sleep(600)


def lines_of(stream):
    """A list that fills with the lines of `stream` as they come."""
    lines = []

    def read():
        with suppress(ValueError):
            for line in stream:
                lines.append(line.strip() if isinstance(line, str) else line.decode().strip())

    threading.Thread(target=read, daemon=True).start()
    return lines


def grows(items, by=1):
    """Wait until `by` more have come."""
    goal = len(items) + by
    wait_until(lambda: len(items) >= goal)


def alive(pid):
    with suppress(psutil.NoSuchProcess):
        return psutil.Process(pid).status() != psutil.STATUS_ZOMBIE
    return False


class Fifo:
    """On Windows it is a named pipe, and its `path` only ends like the one given."""

    def __init__(self, path):
        self.path, self.bytes = path, bytearray()
        if WINDOWS:
            self.path = rf"\\.\pipe\rtbeat-{os.urandom(4).hex()}-{path.name}"
            threading.Thread(target=self._accept, args=(Listener(self.path),), daemon=True).start()
        else:
            os.mkfifo(path)
            threading.Thread(target=self._read, args=(os.open(path, os.O_RDWR),), daemon=True).start()

    def transport(self):
        return bytes(byte for byte in self.bytes if byte in b"\xfa\xfb\xfc\xf2")

    def _read(self, descriptor):
        while True:
            self.bytes += os.read(descriptor, 4096)

    def _accept(self, listener):
        while True:
            with suppress(EOFError, OSError), listener.accept() as connection:
                while True:
                    self.bytes += connection.recv_bytes()


class Gig:
    """A context manager. With `piped`, music is fed to standard input until `feeding` is cleared."""

    def __init__(self, *arguments, piped=False, stdout=subprocess.PIPE):
        if piped:
            arguments = ("listen", "--input", "-", "--rate", RATE, "--no-model", *arguments)
        command, pipe = [*RTBEAT, *map(str, arguments)], subprocess.PIPE
        apart = {"creationflags": subprocess.CREATE_NO_WINDOW} if WINDOWS else {"start_new_session": True}
        self.process = subprocess.Popen(command, stdin=pipe, stdout=stdout, stderr=pipe, **apart)
        self.beats = lines_of(self.process.stdout) if self.process.stdout else []
        self.messages = lines_of(self.process.stderr)
        self.gain = 1.0
        self.feeding = threading.Event()
        if piped:
            self.feeding.set()
            threading.Thread(target=self._feed, daemon=True).start()

    def __enter__(self):
        return self

    def __exit__(self, *_):
        print(*self.messages, sep="\n")  # shown if the test fails
        self.process.kill()
        self.process.wait()

    def said(self, *words):
        return [line for line in self.messages if all(word in line for word in words)]

    def says(self, *words):
        wait_until(lambda: self.said(*words))

    def children(self):
        """In the order of their start: the input, if it is a device, then MIDI, then OSC."""
        found = psutil.Process(self.process.pid).children()
        if WINDOWS:  # a console is a child too; Wine cannot tell a process's name
            found = [child for child in found if "rtbeat" in "".join(child.cmdline()[1:])]
        return [child.pid for child in sorted(found, key=lambda child: (child.create_time(), child.pid))]

    def end(self, name="SIGINT"):
        """Signal the whole group, as a terminal does, and return the exit status.

        On Windows, SIGINT stands for Ctrl-C, SIGTERM for Ctrl-Break and SIGHUP for closing the console.
        """
        if not WINDOWS:
            os.killpg(self.process.pid, getattr(signal, name))
        elif name == "SIGKILL":
            self.process.kill()
        else:
            action = {"SIGINT": "0", "SIGTERM": "1", "SIGHUP": "close"}[name]
            subprocess.run(
                [sys.executable, "-c", CONSOLE, str(self.process.pid), action], capture_output=True
            )
        return self.process.wait(30)

    def _feed(self):
        """A loop of 150 BPM. Its first seconds go in at once, so that no test waits for the lock."""
        from rtbeat.synth.music import beat_times, groove

        music = groove(beat_times(150, 6.3, start=0), RATE)
        size, sent, zero = RATE // 50, 0, None
        with suppress(OSError, ValueError, AssertionError):
            self.says("listening to")
            while self.process.poll() is None:
                if zero is None and sent >= 4 * RATE:
                    zero = time.perf_counter() - sent / RATE
                if zero is not None:
                    time.sleep(max(0, zero + (sent + size) / RATE - time.perf_counter()))
                block = music.take(range(sent, sent + size), mode="wrap") * self.gain
                if self.feeding.is_set():
                    os.write(self.process.stdin.fileno(), (block.clip(-1, 1) * 32767).astype("<i2").tobytes())
                sent += size
