import ctypes
import sys
from unittest.mock import Mock

from rtbeat.process.priority import set_realtime_priority


def test_macos_gets_a_time_constraint_in_the_ticks_of_its_own_clock(monkeypatch):
    def apple_silicon(timebase):
        timebase[:] = 125, 3  # 24 MHz

    system = Mock(mach_timebase_info=apple_silicon)
    monkeypatch.setattr(ctypes, "CDLL", lambda name: system)
    monkeypatch.setattr(sys, "platform", "darwin")
    set_realtime_priority([])
    _, flavor, policy, count = system.thread_policy_set.call_args.args
    assert (flavor, list(policy), count) == (2, [0, 24_000, 48_000, 1], 4)
