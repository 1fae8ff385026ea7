"""Start, Stop, Continue and Song Position for the sequencer on one cable, without any I/O."""

import math
from typing import Literal

from rtbeat.outputs.midi_clock.gear import Gear
from rtbeat.outputs.midi_clock.messages import CONTINUE, START, STOP, song_position
from rtbeat.outputs.midi_clock.ticks import SIXTEENTH, TICKS
from rtbeat.outputs.protocol import Entry


class Follower:
    """What the sequencer on one cable has been told. Methods return the messages to send.

    `tick` is always the number of the next tick. Tick `ticks_per_beat * count` is on beat `count`.
    """

    def __init__(self, gear: Gear) -> None:
        self._gear = gear
        # A lost one has missed messages, and may be running in the wrong place.
        self._state: Literal["unknown", "stopped", "running", "lost"] = "unknown"
        self._entry: Entry | None = None
        self._per_beat = TICKS
        self._stop_tick = math.inf
        self._played: int | None = None  # ticks since the last Start; None if that is not known
        self._joined = False  # whether it has played, or tried to, since the entry was made
        self._located: int | None = None  # the position that it has been given while stopped

    @property
    def running(self) -> bool:
        return self._state == "running"

    @property
    def entry_tick(self) -> int | None:
        """The tick on which it is to come in for the first time since the entry was made."""
        return None if self._entry is None or self._joined else self._entry.count * self._per_beat

    def follow(self, entry: Entry | None, ticks_per_beat: int, tick: int, stop_count: float | None) -> None:
        """Without an `entry`, it stops before beat `stop_count`, or at once."""
        old, self._entry, self._per_beat = self._entry, entry, ticks_per_beat
        if (entry and (entry.count, entry.position)) != (old and (old.count, old.position)):
            stop_count = stop_count if entry is None else entry.stop_count
            self._stop_tick = tick if stop_count is None else stop_count * ticks_per_beat
            self._joined, self._located = False, None

    def lose(self) -> None:
        """It has missed messages. It is stopped, and comes in again where it would be by then."""
        if self._gear.realign or not self.running:
            self._state, self._played, self._joined = "lost", None, True

    def stop_if_due(self, tick: int) -> list[bytes]:
        if self._state == "lost" and self._entry and not self._gear.realign:
            self._state = "unknown"  # it is spared the Stop
        due = self._state == "lost" or (self._state == "running" and tick >= self._stop_tick)
        return self._stop() if due else []

    def ticks_to_entry(self, tick: int) -> int | None:
        if self._state in ("running", "lost") or self._entry is None:
            return None
        wait = self._entry.count * self._per_beat - tick
        return wait if wait >= 0 else wait % (self._entry.meter * self._per_beat)

    def count_tick(self) -> None:
        if self._state == "running" and self._played is not None:
            self._played += 1

    def locate(self, tick: int) -> list[bytes]:
        """Song Position goes up to a beat ahead, because a DAW needs time to find the place."""
        wait, entry = self.ticks_to_entry(tick), self._entry
        if entry is None or wait is None or wait > self._per_beat:
            return []
        count = (tick + wait) // self._per_beat
        # One that has only just missed its entry leaves nothing out.
        position = entry.place_at(count if self._joined or count - entry.count > entry.meter else entry.count)
        if self._gear.resume == "start" or position * self._per_beat % SIXTEENTH:
            position = 0
        known, self._located = self._located, position
        if position in (0, known):
            return []
        bar_ticks, messages = entry.meter * self._per_beat, []
        rewinds = entry.rewind and self._gear.realign and self._gear.resume == "rewind"
        if rewinds and (self._played is None or self._played % bar_ticks):
            # Without a tick between them nothing is played, but it leaves the middle of its bar.
            messages, self._state, self._played = [START, STOP], "stopped", 0
        return [*messages, song_position(position * self._per_beat, bar_ticks)]

    def come_in(self, tick: int) -> list[bytes]:
        messages = self.locate(tick)
        self._state, self._joined, self._stop_tick = "running", True, math.inf
        if self._located:
            return [*messages, CONTINUE]
        self._played = 0
        return [START]

    def finish(self) -> list[bytes]:
        """Stop goes also to one that was started by hand."""
        return [] if self._state == "stopped" else self._stop()

    def _stop(self) -> list[bytes]:
        self._state, self._located = "stopped", None
        return [STOP]
