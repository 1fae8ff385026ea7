"""Walking a changing timeline beat by beat, or in subdivisions, with none sent twice."""

import math
from typing import NamedTuple

from rtbeat.timeline import Beat, Timeline

MOST_LATENESS = 0.07  # seconds after which a subdivision is heard as wrong, and is better left out


class Subdivision(NamedTuple):
    beat: Beat  # the beat that it is, or that it follows
    part: int  # 0 on the beat, then 1, 2, ... between beats


class Subdivisions:
    """The next of `per_beat` even parts of each beat. It coasts for as long as no timeline comes."""

    def __init__(self, per_beat: int = 1) -> None:
        self._per_beat = per_beat
        self._timeline: Timeline | None = None
        self._next = 0  # in subdivisions: the beat's count times `per_beat`, plus the part
        self._last_time = -math.inf

    def follow(self, timeline: Timeline | None, now: float) -> None:
        old, self._timeline = self._timeline, timeline
        if timeline is None:
            return
        spacing = timeline.period / self._per_beat
        earliest = max(now - MOST_LATENESS, self._last_time + spacing / 4)
        first = math.ceil(timeline.count_at(earliest) * self._per_beat)
        if old is None or old.song != timeline.song:
            self._next = max(first, timeline.anchor.count * self._per_beat)
        elif not first <= self._next <= first + 2 * self._per_beat:
            self._next = first  # the numbering has jumped, as after a gap in the input

    def due(self) -> float | None:
        return None if self._timeline is None else self._timeline.time_at(self._next / self._per_beat)

    def take(self, now: float) -> Subdivision | None:
        """Move past the subdivision that is due, and return it unless it is too late to be of use."""
        timeline, time = self._timeline, self.due()
        if timeline is None or time is None:
            return None
        count, part = divmod(self._next, self._per_beat)
        self._next += 1
        self._last_time = time
        if now - time > MOST_LATENESS:
            return None
        anchor, position = timeline.anchor, timeline.position_at(count)
        beat = Beat(timeline.time_at(count), anchor.bpm, anchor.confidence, count, position, anchor.meter)
        return Subdivision(beat, part)
