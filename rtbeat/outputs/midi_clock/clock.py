"""The messages of a MIDI clock and when each is due, without any I/O."""

import math

from rtbeat.outputs.midi_clock.messages import CLOCK, NOTE_OFF, NOTE_ON
from rtbeat.outputs.midi_clock.ticks import SIXTEENTH, TICKS, Ticks
from rtbeat.outputs.protocol import Cue
from rtbeat.outputs.transport import Follower

ACCENTED, PLAIN = 127, 90  # velocities
START_AHEAD = 0.002  # seconds from Start to its tick. Some followers start at once, so it is short
LEAST_START_AHEAD = 0.001  # seconds, as the MIDI specification asks


class MidiClock:
    """Ticks while there is a timeline, with the transport's messages and the beat's note between them."""

    def __init__(self, *, transport: bool = True, note: int | None = None) -> None:
        self._transport, self._note = transport, note
        self._ticks = Ticks(counted=not transport)
        self._follower = Follower()
        self._cue: Cue | None = None  # None until the first after opening
        self._started_at = -math.inf
        self._sounding = False  # the note

    def follow(self, cue: Cue, now: float) -> list[bytes]:
        self._ticks.follow(cue.timeline, now)
        messages = self._follower.follow(cue.entry)
        if self._cue is None and cue.entry:  # the song was under way before the port opened
            self.lose_follower()
        self._cue = cue
        return messages + self._follower.recover()

    def due(self) -> float | None:
        if self._ticks.due is None:
            return None
        if self._follower.ticks_to_entry(self._ticks.number) == 0:
            return self._ticks.due - START_AHEAD
        return max(self._ticks.due, self._started_at + LEAST_START_AHEAD)

    def take(self, now: float) -> list[bytes]:
        """The messages that are due."""
        follower, tick = self._follower, self._ticks.number
        if follower.ticks_to_entry(tick) == 0:
            self._started_at = now
            return follower.come_in(tick)
        messages = [*follower.recover(), CLOCK, *self._notes(), *follower.locate(tick)]
        if not self._ticks.advance(now):
            self.lose_follower()
        return messages + follower.recover()

    def lose_follower(self) -> None:
        """Some of the messages did not get through."""
        if self._transport:
            self._follower.lose()

    def finish(self) -> list[bytes]:
        """What must be sent last. If the port is opened again, the next cue starts the ticks afresh."""
        messages = (self._follower.finish() if self._transport else []) + self._note_off()
        self.lose_follower()  # the Stop may go nowhere
        self._ticks, self._cue = Ticks(counted=not self._transport), None
        return messages

    def _notes(self) -> list[bytes]:
        count, tick = divmod(self._ticks.number, TICKS)
        messages = [] if 0 < tick < SIXTEENTH else self._note_off()
        if self._note is not None and self._cue and self._cue.timeline and tick == 0:
            velocity = ACCENTED if self._cue.timeline.position_at(count) == 1 else PLAIN
            messages.append(bytes([NOTE_ON, self._note, velocity]))
            self._sounding = True
        return messages

    def _note_off(self) -> list[bytes]:
        sounding, self._sounding = self._sounding, False
        return [bytes([NOTE_OFF, self._note, 0])] if sounding and self._note is not None else []
