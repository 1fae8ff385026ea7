"""Keep the computer from going to sleep, where the system allows."""

import shutil
import subprocess
import sys
from collections.abc import Iterator
from contextlib import contextmanager

INHIBITORS = {  # each holds for as long as the command after it runs
    "darwin": ("caffeinate", "-i"),
    "linux": ("systemd-inhibit", "--what=idle:sleep", "--who=rtbeat", "--why=Following the music"),
}
ES_CONTINUOUS, ES_SYSTEM_REQUIRED, ES_DISPLAY_REQUIRED = 0x80000000, 1, 2  # Windows


@contextmanager
def keep_awake() -> Iterator[None]:
    """The request ends with the block, or with a killed process."""
    if sys.platform == "win32":
        import ctypes

        set_state = ctypes.windll.kernel32.SetThreadExecutionState
        # With Modern Standby, a laptop on battery sleeps some minutes after its screen has gone dark.
        set_state(ctypes.c_uint(ES_CONTINUOUS | ES_SYSTEM_REQUIRED | ES_DISPLAY_REQUIRED))
        try:
            yield
        finally:
            set_state(ctypes.c_uint(ES_CONTINUOUS))
    elif (inhibitor := INHIBITORS.get(sys.platform)) and shutil.which(inhibitor[0]):
        # `cat` runs until our end of its pipe closes. The shell leaves at once, so there is no zombie.
        with subprocess.Popen(
            ["/bin/sh", "-c", 'exec 3<&0; "$@" cat <&3 &', "sh", *inhibitor],
            stdin=subprocess.PIPE,
            stdout=subprocess.DEVNULL,
            stderr=subprocess.DEVNULL,
            start_new_session=True,  # with no terminal, it cannot ask for a password
        ) as shell:
            shell.wait()
            yield
    else:
        yield
