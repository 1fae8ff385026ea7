"""What all parts of a set-up share: one change at a time, their count, and what can be undone."""

import threading
from collections import deque
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from rtbeat.errors import SettingError
from rtbeat.live.performance import Performance

MOST_UNDONE = 20  # removals that are remembered


class Changes:
    def __init__(self, performance: Performance) -> None:
        self._performance = performance
        self._lock, self._changes = threading.RLock(), 0
        self._undoings: deque[tuple[str, Callable[[], object]]] = deque(maxlen=MOST_UNDONE)

    @property
    def undoable(self) -> str | None:
        """What `undo` would take back."""
        return next((what for what, _ in reversed(self._undoings.copy())), None)

    def undo(self) -> None:
        """Take back the last removal. One that can no longer be taken back is dropped, with the reason."""
        with self._changing():
            if not self._undoings:
                raise SettingError("there is nothing to undo")
            self._undoings.pop()[1]()

    @contextmanager
    def _changing(self) -> Iterator[None]:
        with self._lock:
            try:
                yield
                self._changes += 1
            finally:  # a save may have written some keys, and refused others
                self._changed()

    def _changed(self) -> None:
        """For what follows from any change."""
