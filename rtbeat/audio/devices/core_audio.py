"""Noticing on macOS that an input was unplugged.

Core Audio may go on with the default input in its place, and PortAudio never asks if a device is alive.
"""

import ctypes
from collections.abc import Callable
from typing import Any

from rtbeat.errors import RtbeatError

FRAMEWORK = "/System/Library/Frameworks/CoreAudio.framework/CoreAudio"
IS_ALIVE, GLOBAL_SCOPE = int.from_bytes(b"livn"), int.from_bytes(b"glob")  # from AudioHardwareBase.h


def watch(sounddevice: Any, stream: Any) -> Callable[[], None]:
    """A check that raises once the device has gone. It never does if the system cannot be asked."""
    try:  # sounddevice does not wrap this function, so its private names are needed
        pointer = ctypes.c_void_p(int(sounddevice._ffi.cast("uintptr_t", stream._ptr)))
        device = ctypes.CDLL(sounddevice._libname).PaMacCore_GetStreamInputDevice(pointer)
        ask = ctypes.CDLL(FRAMEWORK).AudioObjectGetPropertyData
    except (AttributeError, OSError):
        return lambda: None

    def is_alive() -> bool:
        address = (ctypes.c_uint32 * 3)(IS_ALIVE, GLOBAL_SCOPE, 0)
        size, alive = ctypes.c_uint32(4), ctypes.c_uint32()
        return not ask(device, address, 0, None, ctypes.pointer(size), ctypes.pointer(alive)) and bool(alive)

    def check() -> None:
        if not is_alive():
            raise RtbeatError("it was unplugged")

    return check if is_alive() else lambda: None
