"""What a MIDI output would send, worked out without waiting for real time."""

import math

from rtbeat.outputs.midi_clock.clock import MidiClock
from rtbeat.outputs.protocol import Cue

Timed = tuple[float, bytes]  # a message, and the time at which it is sent


class MidiLog:
    """Runs `clock` from deadline to deadline, as a scheduler that is never late would."""

    def __init__(self, clock: MidiClock, offset: float = 0.0) -> None:
        self._clock, self._offset = clock, offset
        self._now = -math.inf
        clock.follow(Cue(), 0.0)  # an output opens before the first cue

    def follow(self, cue: Cue, now: float) -> list[Timed]:
        """The messages up to `now`, when `cue` is made."""
        sent = self._run_until(now)
        messages = self._clock.follow(cue.retimed(lambda time: time + self._offset), self._now)
        return sent + [(self._now, message) for message in messages]

    def finish(self, now: float) -> list[Timed]:
        """The messages up to the end of the run at `now`."""
        return self._run_until(now) + [(self._now, message) for message in self._clock.finish()]

    def _run_until(self, now: float) -> list[Timed]:
        now += max(self._offset, 0.0)  # a late output hears everything just as late
        sent = []
        while (due := self._clock.due()) is not None and due <= now:
            self._now = max(self._now, due)
            sent += [(self._now, message) for message in self._clock.take(self._now)]
        self._now = max(self._now, now)
        return sent


def log_line(time: float, message: bytes) -> str:
    return f"{time:.4f}\t{message.hex(' ')}\n"
