"""Real-time priority, on each system in its own way."""

import os
import sys
from contextlib import suppress
from typing import Any

FIFO_PRIORITY = 20  # Linux: above every ordinary program, below audio servers and interrupts
USER_INTERACTIVE, TIME_CONSTRAINT_POLICY = 0x21, 2  # macOS
COMPUTATION, CONSTRAINT = 0.001, 0.002  # macOS: seconds of work on each waking, and within which to do it
HIGH_PRIORITY_CLASS, TIME_CRITICAL = 0x80, 15  # Windows


def set_realtime_priority(other_threads: list[int]) -> None:
    """Take real-time priority where the system allows; for every thread, as they wait for one another."""
    with suppress(OSError, AttributeError):
        if sys.platform == "linux":
            for thread in (0, *other_threads):
                os.sched_setscheduler(thread, os.SCHED_FIFO, os.sched_param(FIFO_PRIORITY))
            return
        import ctypes

        if sys.platform == "darwin":
            _set_time_constraint(ctypes.CDLL(None))
        elif sys.platform == "win32":
            kernel, this_process, this_thread = ctypes.windll.kernel32, -1, -2
            kernel.SetPriorityClass(ctypes.c_void_p(this_process), HIGH_PRIORITY_CLASS)
            kernel.SetThreadPriority(ctypes.c_void_p(this_thread), TIME_CRITICAL)


def _set_time_constraint(system: Any) -> None:
    """macOS lets the timers of any other thread slip by up to 1 ms, to save power."""
    import ctypes

    system.pthread_set_qos_class_self_np(USER_INTERACTIVE, 0)  # the next best, if the policy is refused
    timebase = (ctypes.c_uint32 * 2)()  # nanoseconds in a tick, as a fraction
    system.mach_timebase_info(timebase)
    ticks_per_second = 1e9 * timebase[1] / timebase[0]
    no_period, preemptible = 0, 1
    limits = (round(seconds * ticks_per_second) for seconds in (COMPUTATION, CONSTRAINT))
    policy = (ctypes.c_uint32 * 4)(no_period, *limits, preemptible)
    system.thread_policy_set(system.mach_thread_self(), TIME_CONSTRAINT_POLICY, policy, len(policy))
