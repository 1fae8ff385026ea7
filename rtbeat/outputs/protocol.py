"""What an output is told, and what it must be able to do."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Literal, Protocol

from rtbeat.option import Milliseconds
from rtbeat.timeline import LearnedPlace, Levels, State, TimedEvent, Timeline

OFFSET_LIMITS = (-300, 1000)  # milliseconds; the low end is the longest lead
OFFSET = Milliseconds(OFFSET_LIMITS)
RING_OUT = 0.02  # seconds from the last beat to the end of a run, so that the two cannot race


@dataclass(frozen=True, slots=True)
class Entry:
    """Where sequencers come in."""

    count: int  # of the beat
    position: int = 0  # beats into their song; 0 is the top
    meter: int = 4  # one that misses the beat comes in whole bars later
    stop_count: int | None = None  # the beat before which running ones stop for it; None for at once
    rewind: bool = False  # whether one that has stopped inside a bar is first sent to the top

    def place_at(self, count: int) -> int:
        """Beats into their song on beat `count`. Until they come in, it is where they will."""
        return self.position + max(0, count - self.count)


@dataclass(frozen=True, slots=True)
class Program:
    """A program change, sent whenever it is another."""

    number: int  # 0 to 127
    channel: int  # 1 to 16
    serial: int = 0  # tells two songs with the same program apart


@dataclass(frozen=True, slots=True)
class Cue:
    """The state that an output follows, and is told again after a restart. Times are host time."""

    timeline: Timeline | None = None  # in the sequencers' bar, which all outputs share
    state: State = "listening"
    playing: bool = False  # whether sequencers should run
    entry: Entry | None = None  # None while they are stopped, or still wait for the bar
    heard_place: tuple[int | None, int | None] | None = None  # the tracker's position and meter, if others
    idle_tempo: float | None = None  # quarter notes a minute of the ticks without a song; None for no ticks
    program: Program | None = None
    next_tempo: float | None = None  # as `idle_tempo`, for an output that ticks even if the others do not
    stop_count: float | None = None  # without an entry, the count at which sequencers stop; None for at once
    learned: LearnedPlace | None = None  # of the timeline's anchor

    def place_at(self, count: int) -> int | None:
        """Beats into the sequencers' song on beat `count`, from 0; None if they do not play then."""
        return self.entry.place_at(count) if self.entry and count >= self.entry.count else None

    @property
    def heard_timeline(self) -> Timeline | None:
        """The timeline in the tracker's own bar, however doubtful that is."""
        if not (self.timeline and self.heard_place):
            return self.timeline
        position, meter = self.heard_place
        return replace(self.timeline, anchor=replace(self.timeline.anchor, position=position, meter=meter))

    def retimed(self, convert: Callable[[float], float]) -> "Cue":
        """The same cue on another clock."""
        return replace(
            self, timeline=self.timeline and moved(self.timeline, convert(self.timeline.anchor.time))
        )


class Output(Protocol):
    """One destination. It is pickled unopened and driven by a scheduler in a process of its own.

    So a method may block without delaying other outputs. After an `OSError` or `RtbeatError` the
    scheduler reports the fault, calls `close`, and tries `open` again each second. Only an
    `RtbeatError` from the very first `open` ends the run: it means that the user must act.

    Inherit from it: the members that few outputs need have defaults.
    """

    name: str  # shown to the user, such as "OSC 127.0.0.1:9000"
    offset: float  # seconds added to every cue before `follow` sees it
    shares_bar: bool = True  # False if it gives the bar as it is heard, and not the sequencers'
    has_transport: bool = False  # whether it starts its gear on a bar line by itself
    is_click: bool = False  # whether a microphone may hear it as rtbeat's own click
    takes_levels: bool = False  # whether it wants the levels or silence
    takes_sections: bool = False  # whether it wants breakdowns, drops or phrases
    note: str = ""  # a few words for the views, read after each `check`
    press: Literal["start", "stop"] | None = None  # pressed at the far end; taken after `send` and `check`
    # The scheduler puts its own here before `open`. Any thread may call it, to have `due` asked again.
    wake: Callable[[], None] = staticmethod(lambda: None)

    def open(self) -> None:
        """Connect, and forget what was due. `follow` is called next."""

    def follow(self, cue: Cue, now: float) -> None:
        """Take a new prediction. One comes shortly before each beat, and on any other change."""

    def announce(self, event: TimedEvent, now: float) -> None:
        """Called at the event's time, if the output is open then."""
        return

    def show_levels(self, levels: Levels, now: float) -> None:
        """Called at their time. While the output is slow, all but the newest are dropped."""
        return

    def due(self) -> float | None:
        """When `send` is next wanted; None if not before another cue."""

    def send(self, now: float) -> None:
        """Send what is due."""

    def check(self) -> str | None:
        """Called twice a second: name a problem that reopening would not cure, or raise."""

    def close(self) -> None:
        """Say goodbye and let go. Also called after a failed `open`."""


def moved(timeline: Timeline, time: float) -> Timeline:
    """The same prediction with its anchor at `time`."""
    return replace(timeline, anchor=replace(timeline.anchor, time=time))
