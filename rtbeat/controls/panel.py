"""Where every way of control meets: presses are passed on, floods are dropped, and the views can see both."""

import math
import threading
import time
from collections import defaultdict
from collections.abc import Callable

from rtbeat.config.buttons import Control
from rtbeat.util.text import printable

Clock = Callable[[], float]
PRESSES_A_SECOND = 20  # from each origin, such as OSC; well above what a hand or a foot can do
REMARK_TIME = 10.0  # seconds for which a remark, or a dropped message, is news


class TokenBucket:
    """So many events a second, with a second's worth saved up for a burst."""

    def __init__(self, per_second: float, clock: Clock = time.perf_counter) -> None:
        self._per_second = per_second
        self._clock = clock
        self._left = per_second
        self._asked_at = clock()

    def take(self) -> bool:
        now = self._clock()
        self._left = min(self._left + (now - self._asked_at) * self._per_second, self._per_second)
        self._asked_at = now
        if self._left < 1:
            return False
        self._left -= 1
        return True


class Panel:
    """Safe to use from any thread. `control` takes a button and the host time of its press."""

    def __init__(self, control: Callable[[Control, float], None], clock: Clock = time.perf_counter) -> None:
        self.dropped = 0
        self.last_press: tuple[Control | None, float] = (None, -math.inf)  # the button and its time
        self._remark, self._dropped_at = ("", -math.inf), -math.inf
        self._control = control
        self._clock = clock
        self._lock = threading.Lock()
        # One for each origin, so that a flood on the network cannot lock out the footswitch.
        self._buckets: dict[str, TokenBucket] = defaultdict(lambda: TokenBucket(PRESSES_A_SECOND, clock))

    @property
    def remark(self) -> str:
        """A passing hint for the views, such as a MIDI message that presses nothing."""
        text, made = self._remark
        return text if self._clock() - made < REMARK_TIME else ""

    @remark.setter
    def remark(self, text: str) -> None:
        self._remark = text, self._clock()

    @property
    def dropping(self) -> bool:
        """Whether `dropped` has grown lately."""
        return self._clock() - self._dropped_at < REMARK_TIME

    def press(self, origin: str, button: Control, time: float | None = None) -> bool:
        """Press `button`, now or at an earlier `time`. False if it was dropped as part of a flood."""
        now = self._clock()
        with self._lock:
            if not self._buckets[origin].take():
                self.dropped, self._dropped_at = self.dropped + 1, now
                return False
        self.last_press = button, now
        self._control(button, now if time is None else time)
        return True

    def drop(self, remark: str = "") -> None:
        """Count a message that was malformed, oversized or not allowed."""
        if remark:
            self.remark = printable(remark)
        with self._lock:
            self.dropped, self._dropped_at = self.dropped + 1, self._clock()
