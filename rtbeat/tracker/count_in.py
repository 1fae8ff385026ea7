"""Four even clicks out of quiet, which give the tempo sooner than an engine can be sure of it."""

from collections import deque
from itertools import pairwise

from rtbeat.engines.features import Step
from rtbeat.tracker.grid import Grid

CLICKS = 4
CLICK_ACCENT = 2.0  # anything above it is a click, so other sounds spoil the count
RING_TIME = 0.12  # seconds for which a click may ring
MAX_UNEVENNESS = 0.05  # share by which an interval may differ from the mean
MAX_CLICK_RATIO = 3.0  # factor by which the clicks' novelty may differ


class CountInDetector:
    def __init__(self, frame_rate: float, bpm_range: tuple[float, float]) -> None:
        self._frame_rate, self._bpm_range = frame_rate, bpm_range
        self._clicks: deque[tuple[float, float]] = deque(maxlen=CLICKS)  # time and novelty

    def update(self, step: Step, newest: float) -> Grid | None:
        """The counted grid, if `step` holds the last click. `newest` is the time of its last frame."""
        if max(step.accent.tolist()) < CLICK_ACCENT:
            return None
        frame = int(step.novelty.argmax())
        click = newest - (len(step.novelty) - 1 - frame) / self._frame_rate, step.novelty.item(frame)
        if self._clicks and click[0] - self._clicks[-1][0] < RING_TIME:
            click = max(click, self._clicks.pop(), key=lambda each: each[1])
        self._clicks.append(click)
        if len(self._clicks) < CLICKS:
            return None
        times, heights = zip(*self._clicks, strict=True)
        period = (times[-1] - times[0]) / (CLICKS - 1)
        even = all(abs((late - early) / period - 1) < MAX_UNEVENNESS for early, late in pairwise(times))
        slowest, fastest = self._bpm_range
        if even and max(heights) < MAX_CLICK_RATIO * min(heights) and slowest <= 60 / period <= fastest:
            return Grid(times[-1], period)
        return None
