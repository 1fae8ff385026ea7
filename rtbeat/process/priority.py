"""Real-time priority, on each system in its own way."""

import os
import sys
from contextlib import suppress

PRIORITY = 20  # above every ordinary program, below audio servers and interrupts
USER_INTERACTIVE = 0x21  # macOS's quality of service whose timers are not coalesced
HIGH_PRIORITY_CLASS, TIME_CRITICAL = 0x80, 15  # Windows


def set_realtime_priority(other_threads: list[int]) -> None:
    """Take real-time priority where the system allows; for every thread, as they wait for one another."""
    with suppress(OSError, AttributeError):
        if sys.platform == "linux":
            for thread in (0, *other_threads):
                os.sched_setscheduler(thread, os.SCHED_FIFO, os.sched_param(PRIORITY))
            return
        import ctypes

        if sys.platform == "darwin":
            ctypes.CDLL(None).pthread_set_qos_class_self_np(USER_INTERACTIVE, 0)
        elif sys.platform == "win32":
            kernel, this_process, this_thread = ctypes.windll.kernel32, -1, -2
            kernel.SetPriorityClass(ctypes.c_void_p(this_process), HIGH_PRIORITY_CLASS)
            kernel.SetThreadPriority(ctypes.c_void_p(this_thread), TIME_CRITICAL)
