"""Time code that follows a playhead, and when each message is due, without any I/O."""

import math
from dataclasses import dataclass

from rtbeat.outputs.timecode.messages import PIECES, QUARTERS, FrameRate, full_frame, quarter_frame

LOCATE_BEYOND = 0.3  # seconds from the playhead; a smaller miss is made up by running faster or slower
CATCH_UP = 1.15  # the greatest factor between that speed and the playhead's
LOCATE_TIME = 0.02  # seconds, at least, from a full frame to the first quarter frame


@dataclass(frozen=True, slots=True)
class Playhead:
    """At `time` the time code is `seconds`, and it gains `speed` seconds in each second."""

    time: float
    seconds: float
    speed: float = 1.0

    def seconds_at(self, time: float) -> float:
        return self.seconds + (time - self.time) * self.speed

    def time_at(self, seconds: float) -> float:
        return self.time + (seconds - self.seconds) / self.speed


class TimecodeClock:
    """Quarter frames only ever count up by one. Every other move is a full frame."""

    def __init__(self, rate: FrameRate) -> None:
        self._rate, self._length = rate, 1 / (QUARTERS * rate.per_second)
        self._playhead: Playhead | None = None
        self._quarter = 0  # the number of the next
        self._sent: float | None = None  # when the last was due; None after a full frame

    def follow(self, playhead: Playhead | None, now: float) -> list[bytes]:
        """Without a playhead the time code stops."""
        was_running, self._playhead = self._playhead is not None, playhead
        return (
            self._locate(playhead, now)
            if playhead and (not was_running or self._is_off(playhead, now))
            else []
        )

    def due(self) -> float | None:
        if self._playhead is None:
            return None
        wanted, usual = (
            self._playhead.time_at(self._quarter * self._length),
            self._length / self._playhead.speed,
        )
        if self._sent is None:
            return wanted
        return min(max(wanted, self._sent + usual / CATCH_UP), self._sent + usual * CATCH_UP)

    def take(self, now: float) -> list[bytes]:
        """The message that is due. After a stall it locates, rather than send a burst."""
        if self._playhead is None:
            return []
        if self._is_off(self._playhead, now):
            return self._locate(self._playhead, now)
        self._sent = self.due()
        self._quarter += 1
        return [quarter_frame(self._quarter - 1, self._rate)]

    def _is_off(self, playhead: Playhead, now: float) -> bool:
        return abs(max(playhead.seconds_at(now), 0) - self._quarter * self._length) > LOCATE_BEYOND

    def _locate(self, playhead: Playhead, now: float) -> list[bytes]:
        seconds = max(playhead.seconds_at(now + LOCATE_TIME), 0)
        self._quarter, self._sent = PIECES * math.ceil(seconds / self._length / PIECES), None
        return [full_frame(self._quarter // QUARTERS, self._rate)]
