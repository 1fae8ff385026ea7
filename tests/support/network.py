"""Scripts that run in a network namespace of their own."""

import os
import socket
import subprocess
import sys
from pathlib import Path

import pytest

from support.system import private_network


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
