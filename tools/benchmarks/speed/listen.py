"""What the whole of `rtbeat listen` costs, on the virtual sound rig with two outputs."""

import os
import signal
import socket
import subprocess
import sys
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import NamedTuple

import psutil
from rig import TIMEOUT, Pulse

WARM_UP = 4  # seconds until it has locked
SCREEN = {"TERM": "xterm-256color", "COLUMNS": "100", "LINES": "30"}


class Cost(NamedTuple):
    processes: int
    cpu: float  # cores
    memory: int  # bytes, with each shared page split among its users
    resident: int  # bytes, with each shared page counted in every process


def startup(pulse: Pulse, folder: Path) -> float:
    """Seconds from the command to its word that it is listening, with its input and outputs open."""
    start = time.perf_counter()
    with _listen(pulse, folder, stdout=subprocess.DEVNULL, stderr=subprocess.PIPE, text=True) as process:
        if "listening to" not in (line := process.stderr.readline()):
            sys.exit(f"listen did not start: {line}")
        return time.perf_counter() - start


def cost(pulse: Pulse, folder: Path, music: Path, seconds: float, *, view: bool) -> Cost:
    """While it follows `music`, printing lines or showing the terminal view."""
    reader, writer = os.openpty() if view else os.pipe()
    _drain(reader)
    streams = {"stdin": writer if view else subprocess.DEVNULL, "stdout": writer, "stderr": writer}
    with _listen(pulse, folder, terminal=view, **streams) as process:
        os.close(writer)
        player = pulse.play(music)
        time.sleep(WARM_UP)
        if process.poll() is not None:
            sys.exit(f"listen ended with status {process.returncode}")
        family = [head := psutil.Process(process.pid), *head.children(recursive=True)]
        before = _cpu_seconds(family)
        time.sleep(seconds)
        cpu = (_cpu_seconds(family) - before) / seconds
        memories = [member.memory_full_info() for member in family]
        player.terminate()
    return Cost(len(family), cpu, sum(m.pss for m in memories), sum(m.rss for m in memories))


@contextmanager
def _listen(pulse: Pulse, folder: Path, terminal: bool = False, **streams) -> Iterator[subprocess.Popen]:
    fifo = folder / "midi"
    if not fifo.exists():
        os.mkfifo(fifo)
        _drain(os.open(fifo, os.O_RDWR))
    with socket.socket(type=socket.SOCK_DGRAM) as osc:
        osc.bind(("127.0.0.1", 0))
        command = [sys.executable, "-m", "rtbeat", "listen", "--no-config", "--input=pulse"]
        command += [f"--midi-raw={fifo}", f"--osc=127.0.0.1:{osc.getsockname()[1]}"]
        if terminal:
            command = ["setsid", "--ctty", *command]
        with subprocess.Popen(command, env=os.environ | pulse.env | SCREEN, **streams) as process:
            try:
                yield process
            finally:
                process.send_signal(signal.SIGTERM)
                process.wait(TIMEOUT)


def _cpu_seconds(family: list[psutil.Process]) -> float:
    return sum(sum(member.cpu_times()[:2]) for member in family)


def _drain(descriptor: int) -> None:
    def read() -> None:
        with suppress(OSError):
            while os.read(descriptor, 65_536):
                pass

    threading.Thread(target=read, daemon=True).start()
