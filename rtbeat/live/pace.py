"""Noticing an input that comes at another rate than it claims, as after a wrong `--rate`."""

import math

WINDOW = 4.0  # seconds of host time
RATE_TOLERANCE = 0.03  # 44.1 and 48 kHz are 8% apart
FASTEST_PACE = 13  # times real time: 48 kHz stereo taken for 8 kHz. Anything faster is a file being piped in


class PaceMeter:
    def __init__(self, rate: int) -> None:
        self._rate = rate
        self._since: float | None = None
        self._count = 0
        self._last_rate = 0.0
        self.wrong_rate: float | None = None  # samples a second, while that is steady and not `rate`

    def measure(self, count: int, arrival: float) -> None:
        if self._since is None:
            self._since = arrival
            return
        self._count += count
        if arrival - self._since < WINDOW:
            return
        rate = self._count / (arrival - self._since)
        if math.isclose(rate, self._rate, rel_tol=RATE_TOLERANCE):
            self.wrong_rate = None
        elif math.isclose(rate, self._last_rate, rel_tol=RATE_TOLERANCE) and rate < FASTEST_PACE * self._rate:
            self.wrong_rate = rate
        self._since, self._count, self._last_rate = arrival, 0, rate
