"""What a view can see of a performance."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, NamedTuple

from rtbeat.config.song import Song
from rtbeat.live.faults import Fault
from rtbeat.settings import Settings
from rtbeat.timeline import Beat, LearnedPlace, Levels, State, Timeline

if TYPE_CHECKING:
    from rtbeat.dsp.arrays import Floats

SILENCE = -120.0  # dBFS shown for no signal at all


class OutputHealth(NamedTuple):
    name: str
    problem: str | None  # None while it works
    muted: bool = False
    note: str = ""
    waiting: bool = False  # for the bar line, on which its mute takes effect


class SetListPlace(NamedTuple):
    songs: tuple[Song, ...] = ()
    current: int = 0  # the index of the chosen song; -1 before the first

    @property
    def song(self) -> Song | None:
        return self.songs[self.current] if self.songs and self.current >= 0 else None

    @property
    def next_song(self) -> Song | None:
        return self.songs[self.current + 1] if self.current + 1 < len(self.songs) else None


class LightsStatus(NamedTuple):
    levels: Levels | None = None
    silent: bool = False
    breakdown: bool | None = None
    phrase: int | None = None  # the bar of the phrase, from 1


class SoundCheckStatus(NamedTuple):
    """A figure that is not sure is None."""

    outputs: tuple[str, ...]  # the names of those that play
    running: bool = True
    progress: float = 0.0  # 0 to 1
    problem: str | None = None  # why it has no result
    heard: bool = False
    gate: int | None = None  # dB of full scale
    delay: float | None = None  # seconds from a beat to its sound
    offset: float | None = None  # seconds: the own offset that makes up for it, if one output played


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
    armed: bool = False  # they wait for a count-in
    out_of_bar: bool = False  # whether they are in another bar than the timeline's
    set_list: SetListPlace = SetListPlace()  # noqa: RUF009
    song: Song | None = None  # the one being played or awaited, with the tempo and meter in force
    offered: int | None = None  # the index of the song at which the last run was, until one is chosen
    settings: Settings = Settings()  # in force  # noqa: RUF009
    learned: LearnedPlace | None = None
    lights: LightsStatus | None = None  # None unless they are asked for
    sound_check: SoundCheckStatus | None = None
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
