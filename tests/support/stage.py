"""Stand-ins and drivers for the tests of the controls, the views and the stage's outputs."""

import os
import select
import shutil
import socket
import struct
import subprocess
import sys
import threading
import time
from contextlib import closing, contextmanager
from dataclasses import replace
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pyte
import pytest

from rtbeat.live.faults import Faults
from rtbeat.live.output_process import ROUND, OutputProcess
from rtbeat.live.status import Status
from rtbeat.timeline import Beat, Timeline
from support.system import private_network, wait_until

if sys.platform != "win32":
    import fcntl
    import termios

KEYS = {
    "tap": " ",
    "double": "\x1b[A",
    "halve": "\x1b[B",
    "earlier": "\x1b[D",
    "later": "\x1b[C",
    "hold": "h",
    "downbeat": "1",
    "reset": "r",
    "start-stop": "s",
}


class StillPerformance:
    """Shows what it is given, and records the buttons."""

    def __init__(self):
        self.presses, self.times = [], []
        self.asked = 0
        self._status = Status(time=0, input_name="Microphone", level=-12)

    def show(self, **fields):
        self._status = replace(self._status, **fields)

    def control(self, button, time=None):
        self.times.append(time)
        self.presses.append(button)

    def status(self):
        self.asked += 1
        return replace(self._status, time=time.perf_counter())

    def scope(self):
        return SimpleNamespace(
            time=time.perf_counter(),
            frame_rate=86.0,
            novelty=np.abs(np.sin(np.arange(512) / 7)),
            bpms=np.geomspace(40, 240, 60),
            tempogram=np.hanning(60),
        )


def timelines(times, meter=4, song=0, first=0):
    """The prediction as each of the beats at `times` is handed over."""
    periods = np.diff(times, append=2 * times[-1] - times[-2])
    return [
        Timeline(Beat(float(at), float(60 / period), 0.9, n, meter and n % meter + 1, meter), song)
        for n, (at, period) in enumerate(zip(times, periods, strict=True), first)
    ]


@contextmanager
def supervised(output):
    """Run `output` as a performance does. Yields the function that cues it, and the faults reported."""
    reports, over = [], threading.Event()

    def supervise():
        while not over.wait(ROUND):
            process.supervise()

    with closing(OutputProcess(output, Faults(reports.append))) as process:
        process.start()
        process.wait_open()
        thread = threading.Thread(target=supervise)
        thread.start()
        try:
            yield process.follow, reports
        finally:
            over.set()
            thread.join()


def in_private_network(script):
    """Run a Python script in a new network namespace that holds nothing but loopback; return its output."""
    if not (prefix := private_network()):
        pytest.skip("needs a network namespace")
    command = [*prefix, sys.executable, script]
    environment = os.environ | {"PYTHONPATH": os.pathsep.join([str(Path(__file__).parents[1]), *sys.path])}
    result = subprocess.run(command, capture_output=True, text=True, timeout=120, env=environment)
    assert result.returncode == 0, result.stderr
    return result.stdout


def require_private_network():
    """For such a script: refuse to go on where a packet could leave."""
    assert [name for _, name in socket.if_nameindex()] == ["lo"]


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


def chromium():
    """A generator of one headless browser, for a fixture."""
    path = next(filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))), None)
    if path is None:
        pytest.skip("needs chromium")
    quiet = ["gpu", "quic", "background-networking", "component-update", "sync"]
    with pytest.importorskip("playwright.sync_api").sync_playwright() as playwright:
        flags = ["--no-first-run", *(f"--disable-{name}" for name in quiet)]
        browser = playwright.chromium.launch(executable_path=path, args=flags)
        yield browser
        browser.close()
