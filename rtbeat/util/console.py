"""Whether a standard stream is a person's."""

import os
import sys


def is_terminal(descriptor: int) -> bool:
    """Like `os.isatty`, which on Windows is also true of NUL."""
    if sys.platform == "win32" and os.isatty(descriptor):
        import ctypes
        import msvcrt

        handle, mode = ctypes.c_void_p(msvcrt.get_osfhandle(descriptor)), ctypes.c_ulong()
        return bool(ctypes.windll.kernel32.GetConsoleMode(handle, ctypes.byref(mode)))
    return os.isatty(descriptor)
