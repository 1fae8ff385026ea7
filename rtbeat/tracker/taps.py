"""A grid from the performer's taps."""

from collections import deque
from statistics import linear_regression

from rtbeat.tracker.grid import ANY_PERIOD, Grid

MIN_TAPS, MAX_TAPS = 4, 8
BOUNCE_TIME = 0.12  # seconds; a switch that closes twice within this was pressed once
MAX_UNEVENNESS = 0.35  # an interval that differs from the one before by this share starts a new run


class TapTempo:
    def __init__(self) -> None:
        self._times: deque[float] = deque(maxlen=MAX_TAPS)

    def add(self, time: float) -> Grid | None:
        """The grid through the present run of taps, once there are enough."""
        times, (shortest, longest) = self._times, ANY_PERIOD
        if times and abs(time - times[-1]) < BOUNCE_TIME:
            return None
        if times and not 0 < time - times[-1] < (1 + MAX_UNEVENNESS) * longest:
            times.clear()
        if len(times) > 1 and abs((time - times[-1]) / (times[-1] - times[-2]) - 1) > MAX_UNEVENNESS:
            self._times = times = deque([times[-1]], MAX_TAPS)
        times.append(time)
        if len(times) < MIN_TAPS:
            return None
        period, last = linear_regression(range(1 - len(times), 1), times)
        return Grid(last, min(max(period, shortest), longest))
