"""When each MIDI clock tick falls. Followers count ticks, so phase is corrected by stretching them."""

import math
from fractions import Fraction

from rtbeat.timeline import Beat, Timeline

TICKS = 24  # in a quarter note
SIXTEENTH = 6  # ticks
SETTLING_TICKS = 12  # each tick removes one part in this many of the phase error
MOST_STRETCH = 0.25  # of the tempo's own interval; it mends half a beat within a bar
FAR_OUT = 0.55  # beats of phase error, as after a step of tempo, from which it stretches without that limit
SHORTEST_TICK, LONGEST_TICK = 0.5, 0.2  # even so: a share of the tempo's own interval, and seconds
MOST_SLEW = 0.10  # from one interval to the next; Ardour re-locks at 20%
LONGEST_PAUSE = 0.25  # seconds; followers take more for a stop
FARTHEST_CHASE = 3  # beats; stretching away more than this would be heard for too long
NO_SONG = -1
SMOOTH_BEATS = 2  # over which a smooth clock takes a new tempo
SMOOTH_SETTLING = 4 * SMOOTH_BEATS  # beats over which it mends its phase: the quickest that does not swing
SMOOTH_LIMIT = 0.02  # of its tempo: the most that it changes in a beat, and that it strays to mend its phase


class Ticks:
    """Tick number `per_beat * count` chases beat number `count` of the timeline."""

    def __init__(self, *, counted: bool, smooth: bool = False, speed: Fraction = Fraction(1)) -> None:
        """`counted`: followers go on counting from song to song, so only whole beats may be renumbered."""
        self.counted, self._smooth = counted, smooth
        self._per_quarter = int(TICKS * speed)
        self._settling = SETTLING_TICKS * max(float(speed), 1)  # a faster clock is no more restless
        self._timeline: Timeline | None = None
        self._ending = False  # the music is over, and only the rest of the beat is to come
        self._gliding = False  # a new song has begun, and the interval has yet to reach its tempo
        self._hurrying = False  # it has been far out, and is not yet near
        self._resting = True  # no tick has been sent since the last rest
        self.interval = 0.0  # seconds from the last tick to the next
        self.per_beat = self._per_quarter
        self.number = 0  # of the next tick
        self.due: float | None = None

    def follow(self, timeline: Timeline | None, now: float, *, at_once: bool = False) -> None:
        """After a rest, ticks begin on a beat, unless `at_once`."""
        if timeline is None:
            self._ending = True
            self._rest_after_beat()
            return
        old, self._timeline = self._timeline, timeline
        self.per_beat = round(self._per_quarter * timeline.quarters)
        if self._resting or self.due is None:
            beat = max(timeline.anchor.count, math.ceil(timeline.count_at(now)))
            self.number = (
                math.ceil(timeline.count_at(now) * self.per_beat) if at_once else beat * self.per_beat
            )
            self.due = timeline.time_at(self.number / self.per_beat)
        elif self._ending or (old and (old.song, old.quarters) != (timeline.song, timeline.quarters)):
            between_songs = self._ending or NO_SONG in (old and old.song, timeline.song)
            self._gliding = not self._smooth
            if self._smooth and (between_songs or timeline.counted_in):
                self.interval = timeline.period / self.per_beat
            self.align()
        self._ending = False

    def idle(self, tempo: float, now: float) -> None:
        """Go on without a song, at `tempo` quarter notes a minute."""
        if not (
            self._timeline
            and (self._timeline.song, self._timeline.bpm) == (NO_SONG, tempo)
            and not self._ending
        ):
            ticks = self._per_quarter
            next_beat = (now if self.due is None else self.due) + -self.number % ticks * 60 / tempo / ticks
            self.follow(Timeline(Beat(next_beat, tempo, 0.0, math.ceil(self.number / ticks)), NO_SONG), now)

    def align(self) -> None:
        """Give the next tick the number that is nearest to its time."""
        if self.due is not None:
            self._renumber(self.due, self.per_beat if self.counted else 1)

    def count_from(self, number: int) -> None:
        """A follower starts counting at the next tick, which is to be `number`: no more renumbering."""
        self.number, self._gliding = number, False

    def advance(self, now: float) -> bool:
        """Move past the tick that was sent at `now`. False if followers have lost their place."""
        timeline, time = self._timeline, self.due
        assert timeline and time is not None
        usual, paused = timeline.period / self.per_beat, now - time > LONGEST_PAUSE
        if now - time > usual / 2:
            time = now  # keeping to the deadlines would send a burst
        lost = paused or abs(self._error(time)) > FARTHEST_CHASE * self.per_beat
        if lost:
            self._renumber(time, self.per_beat)
        if self._smooth and not self._resting:
            self.interval = self._smoothed(usual, time)
        else:
            wanted = self._stretched(usual, self._error(time))
            last = wanted if self._resting else self.interval
            self.interval = last * (1 + _within(wanted / last - 1, MOST_SLEW))
            self._gliding &= not math.isclose(self.interval, wanted)
        self.number, self.due, self._resting = self.number + 1, time + self.interval, False
        if self._gliding:
            self.align()
        self._rest_after_beat()
        return not lost

    def _stretched(self, usual: float, error: float) -> float:
        """The interval that mends a share of `error`."""
        stretch = error / self._settling
        self._hurrying = abs(error) > FAR_OUT * self.per_beat or (
            self._hurrying and abs(stretch) > MOST_STRETCH
        )
        if not self._hurrying:
            return usual * (1 - _within(stretch, MOST_STRETCH))
        return min(usual * max(1 - stretch, SHORTEST_TICK), max(LONGEST_TICK, usual * (1 + MOST_STRETCH)))

    def _smoothed(self, usual: float, time: float) -> float:
        """The next interval of a smooth clock. One that has fallen out of step makes for the nearest beat."""
        self._renumber(time, self.per_beat)
        wanted = usual * (1 - _within(self._error(time) / self.per_beat / SMOOTH_SETTLING, SMOOTH_LIMIT))
        change = _within((wanted / self.interval - 1) / SMOOTH_BEATS, SMOOTH_LIMIT)
        return self.interval * (1 + change / self.per_beat)

    def _error(self, time: float) -> float:
        """The ticks by which the next tick is late, if it is sent at `time`."""
        assert self._timeline
        return self._timeline.count_at(time) * self.per_beat - self.number

    def _renumber(self, time: float, step: int) -> None:
        self.number += round(self._error(time) / step) * step

    def _rest_after_beat(self) -> None:
        if self._ending and self.number % self.per_beat == 0:
            self.due, self._resting, self._gliding = None, True, False


def _within(value: float, limit: float) -> float:
    return max(-limit, min(limit, value))
