"""The transport: Start, Stop, Continue and Song Position, without any I/O.

`Transport` decides, once for every output, when sequencers run and on which beat they come in. Each MIDI
output has a `Follower`, which brings the sequencer on its own cable into line with that decision.
"""

import math
from dataclasses import dataclass
from typing import Literal

from rtbeat.errors import check_choice
from rtbeat.outputs.midi_clock.messages import CONTINUE, START, STOP, song_position
from rtbeat.outputs.midi_clock.ticks import TICKS
from rtbeat.outputs.protocol import Cue, Entry
from rtbeat.timeline import USUAL_METER, State, Timeline

MODES = ("auto", "manual", "off")
PRE_ROLL_BEATS = 2  # of ticks before Start, from which followers learn the tempo
BAR_WAIT_BEATS = 8  # to wait for the bar to become known


@dataclass(frozen=True, slots=True)
class TransportOptions:
    mode: str = "auto"

    def __post_init__(self) -> None:
        check_choice("transport", self.mode, MODES)


class Transport:
    def __init__(self, options: TransportOptions) -> None:
        self._mode = options.mode
        self._timeline: Timeline | None = None
        self._first = 0  # the count of the song's first beat
        self._position = 0  # beats into their song at which sequencers were stopped
        self.playing = False
        self.entry: Entry | None = None

    def follow(self, timeline: Timeline | None) -> None:
        old, self._timeline = self._timeline, timeline
        if timeline is None:
            if old:
                self.playing, self.entry = False, None
        elif old is None or old.song != timeline.song:
            self.playing |= self._mode == "auto"
            self.entry, self._first, self._position = None, timeline.anchor.count, 0
        self._enter()

    def cue(self, timeline: Timeline | None, state: State) -> Cue:
        return Cue(timeline, state, self.playing, self.entry)

    def start(self) -> None:
        """Before there is a pulse, this waits for one."""
        self.playing = self._mode != "off"
        self._enter()

    def stop(self) -> None:
        if self.entry and self._timeline:
            played = max(0, self._timeline.anchor.count + 1 - self.entry.count)
            # They come in again on a first beat, so from the start of their next bar.
            self._position = self.entry.position + math.ceil(played / self.entry.meter) * self.entry.meter
        self.playing, self.entry = False, None

    def _enter(self) -> None:
        """Decide only a beat ahead, when the most is known about the bar."""
        if self.entry or not self.playing or not self._timeline:
            return
        count = self._timeline.anchor.count + 1
        age, position = count - self._first, self._timeline.position_at(count)
        if age >= PRE_ROLL_BEATS and (position == 1 or (position is None and age > BAR_WAIT_BEATS)):
            self.entry = Entry(count, self._position, self._timeline.anchor.meter or USUAL_METER)


class Follower:
    """What the sequencer on one cable has been told. Methods return the messages to send.

    `tick` is always the number of the next tick; tick `TICKS * count` is on beat `count`.
    """

    def __init__(self) -> None:
        # A lost one has missed messages, and may be running in the wrong place.
        self._state: Literal["unknown", "stopped", "running", "lost"] = "unknown"
        self._entry: Entry | None = None
        self._came_in: int | None = None  # the count at which it is at the entry's position
        self._located: int | None = None  # the position that it has been given while stopped

    def follow(self, entry: Entry | None) -> list[bytes]:
        if entry == self._entry:
            return []
        self._entry, self._came_in, self._located = entry, None, None
        return self._stop() if self._state == "running" else []

    def lose(self) -> None:
        """It has missed messages. It is stopped, and comes in again where it would be by then."""
        self._state, self._located = "lost", None
        if self._entry and self._came_in is None:
            self._came_in = self._entry.count

    def recover(self) -> list[bytes]:
        return self._stop() if self._state == "lost" else []

    def ticks_to_entry(self, tick: int) -> int | None:
        if self._state in ("running", "lost") or self._entry is None:
            return None
        wait = self._entry.count * TICKS - tick
        return wait if wait >= 0 else wait % (self._entry.meter * TICKS)

    def locate(self, tick: int) -> list[bytes]:
        """Song Position goes up to a beat ahead, because a DAW needs time to find the place."""
        wait, entry = self.ticks_to_entry(tick), self._entry
        if entry is None or wait is None or wait > TICKS:
            return []
        position = entry.position + (0 if self._came_in is None else (tick + wait) // TICKS - self._came_in)
        known, self._located = self._located, position
        return (
            [song_position(position * TICKS, entry.meter * TICKS)] if position and position != known else []
        )

    def come_in(self, tick: int) -> list[bytes]:
        messages = self.locate(tick)
        self._state = "running"
        if self._came_in is None:
            self._came_in = tick // TICKS
        return [*messages, CONTINUE if self._located else START]

    def finish(self) -> list[bytes]:
        """Stop goes also to one that was started by hand."""
        return [] if self._state == "stopped" else self._stop()

    def _stop(self) -> list[bytes]:
        self._state, self._located = "stopped", None
        return [STOP]
