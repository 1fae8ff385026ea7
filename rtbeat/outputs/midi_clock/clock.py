"""The messages of a MIDI clock and when each is due, without any I/O."""

import math
from dataclasses import replace

from rtbeat.outputs.midi_clock.follower import Follower
from rtbeat.outputs.midi_clock.gear import PATTERN, Gear
from rtbeat.outputs.midi_clock.messages import CLOCK, DRUM_OFF, DRUM_ON, program_change
from rtbeat.outputs.midi_clock.ticks import SIXTEENTH, Ticks
from rtbeat.outputs.protocol import Cue

ACCENTED, PLAIN = 127, 90  # velocities
START_AHEAD = 0.002  # seconds from Start to its tick. Some followers start at once, so it is short
LEAST_START_AHEAD = 0.001  # seconds, as the MIDI specification asks
LATEST_ENTRY = 4  # ticks


class MidiClock:
    """Ticks while there is a timeline, with the transport's messages and the beat's note between them."""

    def __init__(self, *, transport: bool = True, note: int | None = None, gear: Gear = PATTERN) -> None:
        """Without the run's `transport`, no `gear` has one."""
        self._gear, self._note = replace(gear, transport=transport and gear.transport), note
        self._ticks = self._new_ticks()
        self._follower = Follower(self._gear)
        self._cue: Cue | None = None  # None until the first after opening
        self._started_at = -math.inf
        self._sounding = False  # the note
        self._noted: int | None = None  # the count of the last beat that had it

    @property
    def interval(self) -> float:
        """Seconds from the last tick to the next."""
        return self._ticks.interval

    def follow(self, cue: Cue, now: float) -> list[bytes]:
        ticks, timeline, old, self._cue = self._ticks, cue.timeline, self._cue, cue
        plays_on = self._plays_on(old, cue)
        ticks.counted = plays_on or not self._gear.transport
        idle_tempo = {None: cue.idle_tempo, "song": None, "always": cue.next_tempo}[self._gear.clock]
        if timeline is None and idle_tempo:
            ticks.idle(idle_tempo, now)
        else:  # after a count-in there is time for a few ticks at most, from which to learn the tempo
            counted_in = bool(timeline and cue.entry and cue.entry.count == timeline.anchor.count)
            ticks.follow(timeline, now, at_once=counted_in)
        if self._gear.transport and not plays_on:
            if self._gear.smooth and timeline and not self._follower.running:
                ticks.align()  # the ticks may be out of phase, but Start must not be
            self._follower.follow(cue.entry, ticks.per_beat, ticks.number, cue.stop_count)
        if old is None and cue.entry:  # the song was under way before the port opened
            self.lose_follower()
        messages = self._follower.stop_if_due(ticks.number)
        if cue.program and cue.program != (old and old.program):
            messages.append(program_change(cue.program.number, cue.program.channel))
        self._catch_entry()
        return messages

    def due(self) -> float | None:
        if self._ticks.due is None:
            return None
        if self._follower.ticks_to_entry(self._ticks.number) == 0:
            return self._ticks.due - START_AHEAD
        return max(self._ticks.due, self._started_at + LEAST_START_AHEAD)

    def take(self, now: float) -> list[bytes]:
        """The messages that are due."""
        follower, ticks = self._follower, self._ticks
        if follower.ticks_to_entry(ticks.number) == 0:
            self._started_at = now
            ticks.count_from(ticks.number)
            return follower.come_in(ticks.number)
        messages = [*follower.stop_if_due(ticks.number), CLOCK, *self._notes()]
        follower.count_tick()
        if not ticks.advance(now):
            self.lose_follower()
        messages += follower.stop_if_due(ticks.number)
        self._catch_entry()
        return messages + follower.locate(ticks.number)

    def lose_follower(self) -> None:
        """Some of the messages did not get through."""
        if self._gear.transport:
            self._follower.lose()

    def finish(self) -> list[bytes]:
        """What must be sent last. If the port is opened again, the next cue starts the ticks afresh."""
        messages = (self._follower.finish() if self._gear.transport else []) + self._note_off()
        self.lose_follower()  # the Stop may go nowhere
        self._ticks, self._cue = self._new_ticks(), None
        return messages

    def _new_ticks(self) -> Ticks:
        return Ticks(counted=not self._gear.transport, smooth=self._gear.smooth, speed=self._gear.ratio)

    def _plays_on(self, old: Cue | None, cue: Cue) -> bool:
        """Gear that is not realigned runs until the music ends, Stop is pressed or a song is counted in."""
        if self._gear.realign or not (self._follower.running and old and old.timeline and cue.timeline):
            return False
        counted_in = cue.timeline.counted_in and cue.timeline.song != old.timeline.song
        return cue.playing and cue.stop_count is None and not counted_in

    def _catch_entry(self) -> None:
        """An entry that has only just gone by is better made late, and caught up on, than a bar later."""
        tick = self._follower.entry_tick
        waits = self._follower.ticks_to_entry(self._ticks.number) is not None
        if waits and tick is not None and 0 < self._ticks.number - tick <= LATEST_ENTRY:
            self._ticks.count_from(tick)

    def _notes(self) -> list[bytes]:
        count, tick = divmod(self._ticks.number, self._ticks.per_beat)
        messages = [] if 0 < tick < SIXTEENTH else self._note_off()
        if self._note is not None and self._cue and self._cue.timeline and tick == 0 and count != self._noted:
            velocity = ACCENTED if self._cue.timeline.position_at(count) == 1 else PLAIN
            messages.append(bytes([DRUM_ON, self._note, velocity]))
            self._sounding, self._noted = True, count
        return messages

    def _note_off(self) -> list[bytes]:
        sounding, self._sounding = self._sounding, False
        return [bytes([DRUM_OFF, self._note, 0])] if sounding and self._note is not None else []
