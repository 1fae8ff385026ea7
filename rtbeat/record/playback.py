"""A recorded take in real time."""

from collections import deque
from collections.abc import Iterator

import numpy as np

from rtbeat.audio.devices.speaker import Speaker
from rtbeat.audio.paced import PacedSource
from rtbeat.audio.source import Chunk, chunk_size
from rtbeat.dsp.arrays import Floats
from rtbeat.live.events import Audio, Event, Gap


class PlaybackSource(PacedSource):
    """Each chunk brings the events that came before its samples. A gap passes as silence."""

    def __init__(self, name: str, rate: int, events: Iterator[Event], speaker: Speaker | None = None) -> None:
        super().__init__(name, rate, self._sound_of(events), speaker)
        # For each block ahead: the events before it, and its reference.
        self._before: deque[tuple[list[Event], Floats | None]] = deque()

    def read(self, timeout: float) -> Chunk | None:
        if (chunk := super().read(timeout)) is None:
            return None
        events, reference = self._before.popleft()
        return chunk._replace(events=events, reference=reference)

    def _sound_of(self, events: Iterator[Event]) -> Iterator[Floats]:
        before: list[Event] = []
        for event in events:
            if not isinstance(event, Audio | Gap):
                before.append(event)
                continue
            for block in sound_of(event, chunk_size(self.rate)):
                self._before.append((before, event.reference if isinstance(event, Audio) else None))
                before = []
                yield block


def sound_of(event: Event, size: int) -> Iterator[Floats]:
    """The samples whose time `event` takes up; for a gap, silence in blocks of at most `size`."""
    if isinstance(event, Audio):
        yield event.samples
    elif isinstance(event, Gap):
        for start in range(0, event.count, size):
            yield np.zeros(min(size, event.count - start), np.float32)
