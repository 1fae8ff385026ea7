"""Everything that can happen to a run's tracker and transport. The same events give the same beats."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from rtbeat.config.buttons import Control
from rtbeat.config.song import Song
from rtbeat.outputs.transport import TransportOptions
from rtbeat.settings import Settings

if TYPE_CHECKING:
    from rtbeat.dsp.arrays import Floats
    from rtbeat.songbook.song import LearnedSong


@dataclass(frozen=True, slots=True)
class Begin:
    """A new tracker, at stream time 0. A `Conductor` is made from it."""

    rate: int
    settings: Settings
    transport: TransportOptions


@dataclass(frozen=True, slots=True)
class Audio:
    samples: "Floats"  # (n,) or (n, channels)
    reference: "Floats | None" = None  # as many mono samples of what the machines play


@dataclass(frozen=True, slots=True)
class Gap:
    count: int  # of samples that were lost


@dataclass(frozen=True, slots=True)
class Press:
    button: Control
    time: float  # stream time


@dataclass(frozen=True, slots=True)
class Lead:
    seconds: float


@dataclass(frozen=True, slots=True)
class Configure:
    options: dict[str, Any]  # for `BeatTracker.configure` and `Transport.configure`


@dataclass(frozen=True, slots=True)
class Expect:
    bpm: float | None = None
    meter: int | str | None = None


@dataclass(frozen=True, slots=True)
class SetList:
    songs: tuple[Song, ...]
    index: int = 0  # of the song that is chosen; -1 for the first, once the song being played has ended
    offered: bool = False  # that song is where the last run was, and none is chosen yet


@dataclass(frozen=True, slots=True)
class Book:
    songs: "tuple[LearnedSong, ...]"
    recognise: bool = True  # whether a song that is heard is chosen
    notes: bool = True  # False for pads, which have only strokes


Event = Audio | Gap | Press | Lead | Configure | Expect | SetList | Book
OnEvent = Callable[[Begin | Event], Event | None]
