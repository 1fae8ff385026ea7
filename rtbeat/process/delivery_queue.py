"""Hand things to a function that may block, without ever waiting for it."""

import threading
import time
from collections import deque
from collections.abc import Callable
from typing import Generic, TypeVar

Item = TypeVar("Item")

BACKLOG = 4096  # items kept while the function is blocked; the oldest go first


class DeliveryQueue(Generic[Item]):
    """Calls `deliver` with each item in turn, from a thread of its own."""

    def __init__(self, deliver: Callable[[Item], object], backlog: int = BACKLOG) -> None:
        self._deliver = deliver
        self._waiting: deque[tuple[float, Item]] = deque(maxlen=backlog)
        self._changed = threading.Condition()
        self._closed = False
        self._busy_since: float | None = None
        self._thread = threading.Thread(target=self._run, daemon=True)
        self._thread.start()

    @property
    def backlog(self) -> int:
        return len(self._waiting)

    @property
    def blocked_for(self) -> float:
        """Seconds that the present delivery has taken."""
        since = self._busy_since
        return 0.0 if since is None else time.perf_counter() - since

    def post(self, item: Item, at: float = 0.0) -> None:
        """Deliver `item` after those before it, and not before host time `at`."""
        with self._changed:
            self._waiting.append((at, item))
            self._changed.notify()

    def close(self, timeout: float) -> None:
        """Deliver what is left, but give up after `timeout` seconds."""
        with self._changed:
            self._closed = True
            self._changed.notify()
        self._thread.join(timeout)
        self._waiting.clear()

    def _run(self) -> None:
        while True:
            with self._changed:
                self._changed.wait_for(lambda: self._waiting or self._closed)
                try:
                    at, item = self._waiting.popleft()
                except IndexError:
                    return
            if (wait := at - time.perf_counter()) > 0:
                time.sleep(wait)
            self._busy_since = time.perf_counter()
            self._deliver(item)
            self._busy_since = None
