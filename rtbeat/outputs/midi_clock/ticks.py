"""When each MIDI clock tick falls. Followers count ticks, so phase is corrected by stretching them."""

import math

from rtbeat.timeline import Timeline

TICKS = 24  # in a quarter note
SIXTEENTH = 6  # ticks
SETTLING_TICKS = 12  # each tick removes one part in this many of the phase error
MOST_STRETCH = 0.25  # of the tempo's own interval; it mends half a beat within a bar
MOST_SLEW = 0.10  # from one interval to the next; Ardour re-locks at 20%
LONGEST_PAUSE = 0.25  # seconds; followers take more for a stop
FARTHEST_CHASE = 3  # beats; stretching away more than this would be heard for too long


class Ticks:
    """Tick number `TICKS * count` chases beat number `count` of the timeline."""

    def __init__(self, *, counted: bool) -> None:
        """`counted`: followers go on counting from song to song, so only whole beats may be renumbered."""
        self._step = TICKS if counted else 1
        self._timeline: Timeline | None = None
        self._ending = False  # the music is over, and only the rest of the beat is to come
        self._adrift = False  # a new song has begun, and the interval has yet to reach its tempo
        self._interval: float | None = None  # None before the first tick
        self.number = 0  # of the next tick
        self.due: float | None = None

    def follow(self, timeline: Timeline | None, now: float) -> None:
        if timeline is None:
            self._ending = True
            self._rest_after_beat()
            return
        if self._interval is None:
            count = max(timeline.anchor.count, math.ceil(timeline.count_at(now)))
            self.number, self.due = count * TICKS, timeline.time_at(count)
        elif self._ending or (self._timeline and self._timeline.song != timeline.song):
            self._adrift = True
        self._timeline, self._ending = timeline, False

    def advance(self, now: float) -> bool:
        """Move past the tick that was sent at `now`. False if followers have lost their place."""
        timeline, time = self._timeline, self.due
        assert timeline and time is not None
        usual, paused = timeline.period / TICKS, now - time > LONGEST_PAUSE
        if now - time > usual / 2:
            time = now  # keeping to the deadlines would send a burst
        error = timeline.count_at(time) * TICKS - self.number  # in ticks; positive is late
        lost = paused or abs(error) > FARTHEST_CHASE * TICKS
        if lost or self._adrift:
            step = self._step if self._adrift else TICKS
            shift = round(error / step) * step
            self.number, error = self.number + shift, error - shift
        wanted = usual * (1 - _within(error / SETTLING_TICKS, MOST_STRETCH))
        last = self._interval or wanted
        self._interval = last * (1 + _within(wanted / last - 1, MOST_SLEW))
        self._adrift &= not math.isclose(self._interval, wanted)
        self.number, self.due = self.number + 1, time + self._interval
        self._rest_after_beat()
        return not lost

    def _rest_after_beat(self) -> None:
        if self._ending and self.number % TICKS == 0:
            self.due = self._interval = None
            self._adrift = False


def _within(value: float, limit: float) -> float:
    return max(-limit, min(limit, value))
