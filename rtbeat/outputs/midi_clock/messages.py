"""The messages of a MIDI clock and when each is due, without any I/O."""

import math

from rtbeat.outputs.midi_clock.ticks import TICKS, Ticks
from rtbeat.outputs.protocol import Cue, Entry
from rtbeat.timeline import Timeline

CLOCK, START, CONTINUE, STOP = b"\xf8", b"\xfa", b"\xfb", b"\xfc"
SONG_POSITION, NOTE_ON, NOTE_OFF = 0xF2, 0x99, 0x89  # the notes go to channel 10, the drums'
ACCENTED, PLAIN = 127, 90  # velocities
NOTE_TICKS = 6  # a sixteenth
LONGEST_SONG = 4096  # beats that Song Position's 14 bits of sixteenths can count
WARNING = 0.002  # seconds from Start to its tick. Some followers start at once, so it is short
LEAST_WARNING = 0.001  # what the MIDI specification asks for


def song_position(beats: int, meter: int) -> bytes:
    """Past the longest song it counts from the top again, keeping the place in the bar."""
    sixteenths = 4 * (beats % (LONGEST_SONG // meter * meter))
    return bytes([SONG_POSITION, sixteenths & 0x7F, sixteenths >> 7])


class MidiClock:
    """Ticks while there is a timeline, and brings followers in on the cue's entry."""

    def __init__(self, *, transport: bool = True, note: int | None = None) -> None:
        self._ticks = Ticks(counted=not transport)
        self._note = note
        self._timeline: Timeline | None = None
        self._entry: Entry | None = None
        self._came_in: int | None = None  # the count at which followers are at the entry's position
        self._cued = False
        self._running = False  # whether followers have been started
        self._started_at = -math.inf
        self._located: int | None = None  # the Song Position that stopped followers have been given
        self._sounding = False  # the note

    def follow(self, cue: Cue, now: float) -> list[bytes]:
        self._timeline = cue.timeline
        self._ticks.follow(cue.timeline, now)
        changed, self._entry = cue.entry != self._entry, cue.entry
        if changed:  # an entry in the very first cue was made before the port opened: the song is under way
            self._came_in = cue.entry.count if cue.entry and not self._cued else None
        self._cued = True
        return self.stop() if changed else []

    def due(self) -> float | None:
        if self._ticks.due is None:
            return None
        if self._ticks_to_entry() == 0:
            return self._ticks.due - WARNING
        return max(self._ticks.due, self._started_at + LEAST_WARNING)

    def take(self, now: float) -> list[bytes]:
        """The messages that are due."""
        wait = self._ticks_to_entry()
        messages = self._locate(wait) if wait is not None and wait <= TICKS else []
        if wait == 0:
            self._running, self._started_at = True, now
            if self._came_in is None:
                self._came_in = self._ticks.number // TICKS
            return [*messages, CONTINUE if self._located else START]
        messages = [CLOCK, *self._notes(), *messages]
        return messages if self._ticks.advance(now) else messages + self.stop()

    def stop(self) -> list[bytes]:
        """Stop the followers. While the entry stands they come in again on a bar, at the right position."""
        running, self._running, self._located = self._running, False, None
        return [STOP] if running else []

    def finish(self) -> list[bytes]:
        """What must be sent last."""
        return self.stop() + self._note_off()

    def _ticks_to_entry(self) -> int | None:
        if self._running or self._entry is None:
            return None
        wait = self._entry.count * TICKS - self._ticks.number
        return wait if wait >= 0 else wait % (self._entry.meter * TICKS)

    def _locate(self, wait: int) -> list[bytes]:
        """Song Position goes up to a beat ahead, because a DAW needs time to find the place."""
        assert self._entry
        count = (self._ticks.number + wait) // TICKS
        position = self._entry.position + (0 if self._came_in is None else count - self._came_in)
        known, self._located = self._located, position
        return [song_position(position, self._entry.meter)] if position and position != known else []

    def _notes(self) -> list[bytes]:
        count, tick = divmod(self._ticks.number, TICKS)
        messages = [] if 0 < tick < NOTE_TICKS else self._note_off()
        if self._note is not None and self._timeline and tick == 0:
            velocity = ACCENTED if self._timeline.position_at(count) == 1 else PLAIN
            messages.append(bytes([NOTE_ON, self._note, velocity]))
            self._sounding = True
        return messages

    def _note_off(self) -> list[bytes]:
        sounding, self._sounding = self._sounding, False
        return [bytes([NOTE_OFF, self._note, 0])] if sounding and self._note is not None else []
