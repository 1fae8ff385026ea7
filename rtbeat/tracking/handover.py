"""Turns the listener's grid into beats: each once, in order, numbered, and in time."""

from rtbeat.dsp.features import Step
from rtbeat.timeline import Beat, Timeline
from rtbeat.tracking.listener import Listener

# Seconds sooner than the lead that a beat may go out. A step is a little shorter, so none is missed.
EARLY = 0.0495
OVERDUE = 0.035  # seconds; a beat that a correction pulled past its moment goes out this late at most
LEAST_GAP = 0.55  # of a period between two beats, however the grid jumps
MID_BEAT = 0.5  # the phase at which the model is asked about the bar


class Handover:
    def __init__(self, lead: float) -> None:
        self.lead = lead
        self.nudge = 0.0
        self.anchor_nudge = 0.0  # the nudge that the last beat had
        self.timeline: Timeline | None = None
        self._count = 0
        self._last = -float("inf")  # the time of the last beat
        self._song = 0
        self._listener_song = 0
        self._counted = -1  # the last beat whose place in the bar was weighed

    def window(self, now: float) -> tuple[float, float]:
        """The times, before the nudge, of a beat that must go out at `now`."""
        start = now + self.lead - self.nudge
        return start, start + EARLY

    def advance(self, listener: Listener, step: Step, now: float) -> Beat | None:
        """The beat that is due at `now`, if any."""
        grid = listener.grid
        if grid is None:
            self.stop()
            return None
        if self.timeline and step.opinion is not None and listener.state == "locked":
            count, phase = divmod(self.timeline.count_at(now + self.anchor_nudge), 1)
            if phase >= MID_BEAT and count > self._counted:
                self._counted = int(count)
                listener.bar.hear(step.opinion, self._counted, phase)
        start, end = self.window(now)
        after = max(self._last - self.anchor_nudge + LEAST_GAP * grid.period, self._last - self.nudge + 0.05)
        time = grid.first_after(max(start - OVERDUE * bool(self.timeline), after))
        if time >= end:
            return None
        self._song += self.timeline is not None and listener.song != self._listener_song
        self._listener_song = listener.song
        self._last, self.anchor_nudge = max(time, start) + self.nudge, self.nudge
        place = listener.bar.place(self._count)
        beat = Beat(self._last, 60 / grid.period, listener.confidence, self._count, *place)
        self._count += 1
        self.timeline = Timeline(beat, self._song)
        return beat

    def mark(self, count: int, listener: Listener) -> None:
        listener.bar.mark(count, listener.meter)

    def stop(self) -> None:
        self._song += self.timeline is not None
        self.timeline = None
