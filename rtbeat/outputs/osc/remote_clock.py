"""What a program that runs its own clock must be told, to stay with the beats."""

import math

from rtbeat.outputs.osc.native import TEMPO_CHANGE
from rtbeat.timeline import USUAL_METER, Beat, Timeline

REPEAT_BEATS = 16  # beats after which the tempo is repeated, for a program that was started late
TOLERATED_DRIFT = 0.04  # seconds; about one frame of video


class RemoteClock:
    """A model of the program. Resyncing restarts its animations, so that is done only when needed."""

    def __init__(self) -> None:
        self._bpm = math.inf
        self._told_at = 0  # the count of the beat on which it heard the tempo
        self._clock: Timeline | None = None  # its own beats, counted from the last sync

    def needs_tempo(self, beat: Beat) -> bool:
        """Whether to send the tempo on this beat. The model assumes that it is then sent."""
        if abs(beat.bpm - self._bpm) < TEMPO_CHANGE and beat.count - self._told_at < REPEAT_BEATS:
            return False
        self._bpm, self._told_at = beat.bpm, beat.count
        if self._clock:
            count = round(self._clock.count_at(beat.time))
            error = (self._clock.count_at(beat.time) - count) * 60 / beat.bpm
            self._clock = Timeline(Beat(beat.time - error, beat.bpm, 1, count))
        return True

    def needs_sync(self, beat: Beat) -> bool:
        """Whether to say "a bar starts now" on this beat. Call `needs_tempo` first."""
        if beat.position not in (None, 1):
            return False
        if self._clock:
            count = round(self._clock.count_at(beat.time))
            starts_bar = count % (beat.meter or USUAL_METER) == 0
            on_time = abs(self._clock.time_at(count) - beat.time) <= TOLERATED_DRIFT
            if beat.position is None and not starts_bar:
                return False  # with no bar of our own to offer, keep to the program's
            if starts_bar and on_time:
                return False
        self._clock = Timeline(Beat(beat.time, self._bpm, 1, 0))
        return True
