"""Stream time to host time, from the times at which blocks arrive.

A block can arrive late but never early. So the true clock is the line that touches the earliest
arrivals from below: an edge of their lower convex hull. Bursts and stalls lie above it and have no say.
"""

from collections import deque
from collections.abc import Sequence
from itertools import pairwise

SPAN = 0.5  # seconds of host time from which the earliest arrival is kept
FIT_SPANS = 120  # spans in the fit
MIN_SLOPE_SPANS = 16  # spans before a slope is believed
MAX_DRIFT = 1e-3  # seconds a second: ten times what a poor crystal does
EARLY_JUMP, LATE_JUMP = 0.002, 0.005  # seconds off the line that mean that the stream itself has jumped
LATE_SPANS = 4  # spans in a row that must be late before that is taken for a jump
DELAY_SPANS = 7  # spans over which the median delay is taken

Point = tuple[float, float]  # stream time, and host time minus stream time


class HostClock:
    """Until the first `observe`, the two times are taken to be the same."""

    def __init__(self) -> None:
        self._anchor: Point = (0.0, 0.0)
        self._drift = 0.0
        self._points: deque[Point] = deque(maxlen=FIT_SPANS)  # the last is for the span under way
        self._wait = _UsualWait()
        self._span_end = 0.0
        self._observed = self._arrived = 0.0  # stream time and host time

    @property
    def is_set(self) -> bool:
        """Whether it has observed anything since it began or was restarted."""
        return bool(self._points)

    @property
    def delay(self) -> float:
        """Seconds that a sample may wait to be delivered, leaving out rare stalls; 0 until that is known."""
        return self._wait.seconds

    def time_of(self, stream_time: float) -> float:
        start, difference = self._anchor
        return stream_time + difference + self._drift * (stream_time - start)

    def stream_at(self, host_time: float) -> float:
        start, difference = self._anchor
        return start + (host_time - start - difference) / (1 + self._drift)

    def observe(self, stream_time: float, host_time: float) -> None:
        """Learn that the stream had been delivered up to `stream_time` at `host_time`."""
        point = stream_time, host_time - stream_time
        if self._points and host_time >= self._span_end:
            self._fit()
        if not self._points or self._lateness(point) < -EARLY_JUMP:
            self.restart()
            self._anchor, self._observed = point, stream_time
        if not self._points or host_time >= self._span_end:
            self._points.append(point)
            self._span_end = host_time + SPAN
        elif self._lateness(point) < self._lateness(self._points[-1]):
            self._points[-1] = point
        if len(self._points) <= MIN_SLOPE_SPANS and self._lateness(point) < 0:
            self._anchor = point
        # No sample waits longer than since the last delivery, though it seems so until a jump is believed.
        self._wait.add(host_time - max(self.time_of(self._observed), self._arrived), host_time)
        self._observed, self._arrived = stream_time, host_time

    def restart(self) -> None:
        """Forget the arrivals so far, as after a gap. The drift and the delay are the device's, and stay."""
        self._points.clear()

    def _lateness(self, point: Point) -> float:
        return sum(point) - self.time_of(point[0])

    def _fit(self) -> None:
        recent = list(self._points)[-LATE_SPANS:]
        if len(recent) == LATE_SPANS and min(map(self._lateness, recent)) > LATE_JUMP:
            self._points = deque(recent, FIT_SPANS)
        if len(self._points) >= MIN_SLOPE_SPANS:
            self._drift = max(-MAX_DRIFT, min(MAX_DRIFT, _middle_slope(self._points)))
        self._anchor = min(self._points, key=lambda point: point[1] - self._drift * point[0])


class _UsualWait:
    """The longest wait in a typical span. The lead is made from it, so it falls only after a calm minute."""

    def __init__(self) -> None:
        self.seconds = 0.0
        self._spans: deque[float] = deque(maxlen=DELAY_SPANS)  # the longest wait in each
        self._medians: deque[float] = deque(maxlen=FIT_SPANS)
        self._span_end = 0.0

    def add(self, wait: float, host_time: float) -> None:
        if host_time >= self._span_end or not self._spans:
            if len(self._spans) == DELAY_SPANS:
                self._medians.append(sorted(self._spans)[DELAY_SPANS // 2])
                self.seconds = max(self._medians)
            self._spans.append(0.0)
            self._span_end = host_time + SPAN
        self._spans[-1] = max(self._spans[-1], wait)


def _middle_slope(points: Sequence[Point]) -> float:
    """The slope of the lower hull halfway along, which is that of the line closest below all the points."""
    hull: list[Point] = []
    for point in points:
        if hull and point[0] <= hull[-1][0]:
            continue
        while len(hull) > 1 and _slope(hull[-2], hull[-1]) >= _slope(hull[-1], point):
            hull.pop()
        hull.append(point)
    middle = (hull[0][0] + hull[-1][0]) / 2
    return next((_slope(left, right) for left, right in pairwise(hull) if right[0] >= middle), 0.0)


def _slope(left: Point, right: Point) -> float:
    return (right[1] - left[1]) / (right[0] - left[0])
