"""Messages of which only the newest matters, so that they never queue in front of the others."""

import threading
from typing import Generic, NamedTuple, TypeVar

Item = TypeVar("Item")


class Lossy(NamedTuple):
    """Marks such a message on its way to a child."""

    message: object


class Slot(Generic[Item]):
    """Thread-safe. It holds one item, and stands in a queue for whichever that is when its turn comes."""

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._items: list[Item] = []

    def put(self, item: Item) -> bool:
        """True if it was empty, and so must be queued."""
        with self._lock:
            old, self._items = self._items, [item]
        return not old

    def take(self) -> Item:
        with self._lock:
            return self._items.pop()
