"""What a view can see of a performance."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, NamedTuple

from rtbeat.config.song import Song
from rtbeat.live.faults import Fault
from rtbeat.timeline import Beat, State, Timeline

if TYPE_CHECKING:
    from rtbeat.dsp.arrays import Floats

SILENCE = -120.0  # dBFS shown for no signal at all


class OutputHealth(NamedTuple):
    name: str
    problem: str | None  # None while it works
    muted: bool = False
    note: str = ""


class SetListPlace(NamedTuple):
    songs: tuple[Song, ...] = ()
    current: int = 0  # the index of the chosen song

    @property
    def song(self) -> Song | None:
        return self.songs[self.current] if self.songs else None

    @property
    def next_song(self) -> Song | None:
        return self.songs[self.current + 1] if self.current + 1 < len(self.songs) else None


@dataclass(frozen=True, slots=True, kw_only=True)
class Status:
    """A snapshot. Times are host time (`time.perf_counter`); texts hold no control characters."""

    time: float  # when it was taken
    state: State = "listening"
    timeline: Timeline | None = None
    expected_bpm: float | None = None  # from the set list, or as typed
    corrections: tuple[str, ...] = ()  # as `BeatTracker.corrections`
    nudge: float = 0.0  # seconds by which the performer has moved the beats
    playing: bool = False  # whether sequencers should run
    out_of_bar: bool = False  # whether they are in another bar than the timeline's
    set_list: SetListPlace = SetListPlace()  # noqa: RUF009
    input_name: str = ""
    rate: int = 0
    peak: float = SILENCE  # of the input just now, in dBFS
    clipping: bool = False
    lead: float = 0.0
    latency: float = 0.0  # of the input, compensated for
    overruns: int = 0
    outputs: tuple[OutputHealth, ...] = ()
    faults: tuple[Fault, ...] = ()  # the gravest first

    @property
    def held(self) -> bool:
        return "hold" in self.corrections


class BlockTiming(NamedTuple):
    """What one block cost, in seconds, and what came of it."""

    duration: float  # of its audio
    capture: float  # the age of its last sample when the analysis began
    analysis: float
    finished: float  # host time at which its cue left
    beats: list[Beat]  # those it handed over, in host time
    samples: "Floats"
    stream_beats: list[Beat]  # the same in stream time
