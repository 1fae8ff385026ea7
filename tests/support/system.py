"""What tests of many packages need."""

import os
import shutil
import socket
import subprocess
import sys
import threading
import time
from contextlib import suppress
from importlib.util import find_spec

import pytest
from rig import private_network as private_network

RTBEAT = [sys.executable, "-m", "rtbeat"]
# The wheel of its stand-in, supriya-midi, holds a JACK library too old for current servers.
JACK_MIDI = find_spec("rtmidi") is not None

unix_only = pytest.mark.skipif(sys.platform == "win32", reason="needs Unix signals, pipes or terminals")


def needs(*programs):
    missing = [program for program in programs if not shutil.which(program)]
    return pytest.mark.skipif(bool(missing), reason=f"needs {', '.join(missing)}")


def rtbeat(*arguments, timeout=120, **options):
    """Run the real command to its end."""
    command = [*RTBEAT, *map(str, arguments)]
    return subprocess.run(command, capture_output=True, text=True, timeout=timeout, **options)


def wait_until(condition, timeout=30):
    """The first true result of `condition()`."""
    deadline = time.monotonic() + timeout
    while not (result := condition()):
        assert time.monotonic() < deadline, f"still false after {timeout} s"
        time.sleep(0.02)
    return result


def filled_pipe(octets):
    """The reading end of a pipe that gives `octets` and ends."""
    reader, writer = os.pipe()

    def write():
        with suppress(OSError), os.fdopen(writer, "wb") as pipe:
            pipe.write(octets)

    threading.Thread(target=write, daemon=True).start()
    return reader


def free_port(kind=socket.SOCK_DGRAM):
    with socket.socket(type=kind) as probe:
        probe.bind(("127.0.0.1", 0))
        return probe.getsockname()[1]
