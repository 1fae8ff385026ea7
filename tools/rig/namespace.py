"""A network of its own for whatever multicasts or needs a fixed port."""

import functools
import os
import shutil
import subprocess
import sys


@functools.cache
def private_network() -> list[str] | None:
    """The words that run a command in a new network namespace with nothing but loopback; None if none can."""
    if not (sys.platform == "linux" and shutil.which("unshare") and shutil.which("ip")):
        return None
    as_user = ["--map-current-user", "--keep-caps"] if os.geteuid() else []
    prefix = ["unshare", "--net", *as_user, "sh", "-ec", 'ip link set lo up; exec "$@"', "sh"]
    return None if subprocess.run([*prefix, "true"], capture_output=True).returncode else prefix
