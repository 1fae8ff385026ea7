"""Immutable values that map beats to time and back, and tell what else is heard."""

from dataclasses import dataclass
from typing import Literal

State = Literal["listening", "locked", "coasting"]
EventKind = Literal[
    "song-end", "silence", "silence-end", "breakdown", "breakdown-end", "drop", "phrase", "section", "cue"
]
USUAL_METER = 4  # assumed where a bar is needed and none is known
DOTTED_QUARTERS = (0.75, 1.5)  # quarter notes in a dotted eighth and a dotted quarter


@dataclass(frozen=True, slots=True)
class Beat:
    """One predicted beat."""

    time: float  # seconds of stream time at which it will sound
    bpm: float
    confidence: float  # the chance that it is right, 0 to 1
    count: int  # 0, 1, 2, ... over the whole stream
    position: int | None = None  # 1 on the first beat of a bar; None while unknown
    meter: int | None = None  # beats in a bar; None while unknown
    # A run fills in the rest, where it has a set list or a songbook, or listens for the lights.
    title: str | None = None
    section: str | None = None
    bar: int | None = None  # of the learned song, from 1; 0 in a pickup
    song_time: float | None = None  # the second of the learned recording at which it falls
    breakdown: bool | None = None  # whether the bass is out
    phrase: int | None = None  # its bar in the eight-bar phrase, from 1


@dataclass(frozen=True, slots=True)
class Timeline:
    """The prediction: beats go on from `anchor`, the last one handed over, at its tempo."""

    anchor: Beat
    song: int = 0  # grows when the pulse is a new one, so that followers start afresh
    counted_in: bool = False  # the song's first beat with position 1 is the one on which the band came in
    quarters: float = 1.0  # quarter notes in a beat: 1.5 in 6/8, 0.5 in 7/8
    bar_confidence: float = 1.0  # the chance that the anchor's position is right, if it has one

    @property
    def dotted(self) -> bool:
        """Whether the beat is a dotted note, as in 6/8."""
        return self.quarters in DOTTED_QUARTERS

    @property
    def bpm(self) -> float:
        return self.anchor.bpm

    @property
    def period(self) -> float:
        """Seconds from one beat to the next."""
        return 60 / self.anchor.bpm

    def time_at(self, count: float) -> float:
        """When beat number `count` sounds. Fractions lie between beats."""
        return self.anchor.time + (count - self.anchor.count) * self.period

    def count_at(self, time: float) -> float:
        """The beat number at `time`, with the phase as its fraction."""
        return self.anchor.count + (time - self.anchor.time) / self.period

    def position_at(self, count: int) -> int | None:
        """Where beat number `count` lies in its bar, from 1; None while the bar is unknown."""
        anchor = self.anchor
        if anchor.position is None or anchor.meter is None:
            return None
        return (anchor.position - 1 + count - anchor.count) % anchor.meter + 1


@dataclass(frozen=True, slots=True)
class TimedEvent:
    """What happens once. Unlike a timeline, it is not told again to one who missed it."""

    kind: EventKind
    time: float  # it may lie ahead
    name: str = ""  # of a section, or the OSC address of its cue
    value: int | float | str | None = None  # the cue's argument


@dataclass(frozen=True, slots=True)
class LearnedPlace:
    """Where the last beat lies in a learned song. While the place is lost, only the title is known."""

    title: str
    section: str | None = None
    next_section: str | None = None  # None in the last
    bar: int | None = None
    bars_to_next: int | None = None  # this one included
    song_time: float | None = None
    timecode: float | None = None  # seconds
    speed: float = 1.0  # seconds of the learned recording in a second


@dataclass(frozen=True, slots=True)
class Levels:
    """How loud the sound is at `time`, from 0 to 1. Only the newest count, so any may be lost."""

    time: float
    overall: float
    bass: float
    middle: float
    treble: float
