"""The transport: when sequencers run and in which bar, decided once for every output. No I/O.

Each MIDI output has a `Follower`, which brings the sequencer on its own cable into line with that decision.

Sequencers are of three kinds: one obeys Song Position, one ignores it, and one takes Continue for Start. All
three are on a first beat if they stop on a bar line of their own and continue on one of the band's.
"""

import math
from dataclasses import dataclass, replace
from typing import Annotated, Any, Literal, get_args

from rtbeat.option import Choice, Option, check_options
from rtbeat.outputs.protocol import Cue, Entry, Program
from rtbeat.settings import TEMPO_MARGIN
from rtbeat.timeline import USUAL_METER, State, Timeline

TransportMode = Literal["counted", "auto", "manual", "off"]
RealignMode = Literal["auto", "off"]
ClockMode = Literal["song", "always"]

USUAL_BPM = 120.0  # of the ticks before the first song
PRE_ROLL_BEATS = 2  # of ticks before Start, from which followers learn the tempo
UNKNOWN_BAR_BEATS = 8  # after which Start takes any beat, if there is no guess at the bar
START_CONFIDENCE = 0.95  # in the bar, for Start
DOUBTFUL_BAR_BEATS = 16  # after which Start takes the best guess at the bar
NOODLING_BEATS = 32  # that music must last, after `stop`, to pass for the next song
REALIGN_CONFIDENCE = 0.9  # in another bar than the sequencers', for moving them
REALIGN_BEATS = 2  # in a row with that confidence


@dataclass(frozen=True, slots=True)
class TransportOptions:
    mode: Annotated[
        TransportMode,
        Option(
            Choice(
                get_args(TransportMode),
                {
                    "counted": "After a count-in",
                    "auto": "With any music",
                    "manual": "By the start button",
                    "off": "Never",
                },
            ),
            "send Start only after a count-in, with any music, when told to, or never (default: auto)",
            key="transport",
            live=True,
            label="Start the machines",
        ),
    ] = "auto"
    realign: Annotated[
        RealignMode,
        Option(
            Choice(get_args(RealignMode), {"auto": "Realign", "off": "Leave to me"}),
            "stop and continue sequencers that are in the wrong bar, or leave that to you (default: auto)",
            live=True,
            label="In the wrong bar",
        ),
    ] = "auto"
    clock: Annotated[
        ClockMode,
        Option(
            Choice(get_args(ClockMode), {"song": "During songs"}),
            "send ticks during a song, or between songs too (default: song)",
            live=True,
            label="Clock",
        ),
    ] = "song"

    def __post_init__(self) -> None:
        check_options(self)


class Transport:
    """Give it each timeline as the tracker hands it over, which is before its anchor sounds."""

    def __init__(self, options: TransportOptions) -> None:
        self._options = options
        self._timeline: Timeline | None = None
        self._first = 0  # the count of the song's first beat
        self._position = 0  # beats into their song at which stopped sequencers go on
        self._sure_beats = 0  # in a row on which the tracker was sure that they are out
        self._marked = False  # the performer has just marked a downbeat
        self._last_tempo = USUAL_BPM  # quarter notes a minute, like the next
        self._awaits_song = False  # `start` was pressed before the music
        self._withheld = False  # this song may yet start by itself
        self._stopped = False  # by the performer, and no song has been begun or chosen since
        self.expected_tempo: float | None = None  # of the next song, in quarter notes a minute
        self.listed = False  # that tempo is this song's own, and no mere hint
        self.expects_count = True  # whether the song has a count-in
        self.playing = False
        self.entry: Entry | None = None

    @property
    def is_out(self) -> bool:
        """Whether the sequencers' bar is another than the tracker's, or they wait to come back in."""
        if not (self.entry and self._timeline):
            return False
        waiting = self.entry.stop_count is not None and self._timeline.anchor.count < self.entry.count
        return waiting or _disagree(self.entry, self._timeline)

    @property
    def is_armed(self) -> bool:
        """Whether the sequencers wait for a count-in, and nothing else that is played will start them."""
        return self._options.mode == "counted" and self.expects_count and not self.playing

    @property
    def _realigns(self) -> bool:
        return self._options.realign != "off"

    def configure(self, **options: Any) -> None:
        """A song that is being played goes on, unless the mode is now `off`."""
        self._options = replace(self._options, **options)
        if options.get("mode") == "off":
            self.stop()
        elif options.get("mode") in ("counted", "manual"):
            self._withheld = False

    def cue(self, timeline: Timeline | None, state: State, program: Program | None = None) -> Cue:
        """`timeline` is the last one followed, on any clock."""
        if timeline is None:
            tempo = self.expected_tempo or self._last_tempo
            idle_tempo = tempo if self._options.clock == "always" else None
            return Cue(None, state, self.playing, idle_tempo=idle_tempo, next_tempo=tempo, program=program)
        anchor, entry = timeline.anchor, self.entry
        if not (self._realigns and entry and _disagree(entry, timeline)):
            return Cue(timeline, state, self.playing, entry, program=program)
        shared = replace(anchor, position=(anchor.count - entry.count) % entry.meter + 1, meter=entry.meter)
        heard = anchor.position, anchor.meter
        return Cue(replace(timeline, anchor=shared), state, self.playing, entry, heard, program=program)

    def follow(self, timeline: Timeline | None) -> None:
        old, self._timeline = self._timeline, timeline
        marked, self._marked = self._marked, False
        if timeline is None:
            if old:
                self.playing, self.entry = False, None
            return
        count, self._last_tempo = timeline.anchor.count, timeline.bpm * timeline.quarters
        if old is None or old.song != timeline.song:
            self._begin_song(timeline)
        if old is None or (old.song, old.quarters) != (timeline.song, timeline.quarters):
            self.entry, self._first, self._position = None, count, 0
        elif self.entry:
            self._keep_in_bar(self.entry, timeline, marked)
        if self._withheld and self._is_the_song(timeline):
            self.playing, self._withheld, self._stopped = True, False, False
        if count == self._first:
            self._enter(count)
        self._enter(count + 1)

    def await_song(self) -> None:
        """The performer has chosen a song, which ends a `stop`."""
        self._stopped = False

    def mark(self) -> None:
        """The performer has marked a downbeat, which the next timeline shows."""
        self._marked = True

    def start(self) -> None:
        """Before there is a pulse, this waits for one. Sequencers that are out are realigned."""
        self.playing, self._stopped = self._options.mode != "off", False
        self._awaits_song = self.playing and self._timeline is None
        if timeline := self._timeline:
            if self.entry and _disagree(self.entry, timeline):
                self._realign(self.entry, timeline, timeline.anchor.count + 1)
            self._enter(timeline.anchor.count + 1)

    def stop(self) -> None:
        if self.entry and self._timeline:
            self._position = _next_bar_line(
                self.entry.place_at(self._timeline.anchor.count + 1), self.entry.meter
            )
        self.playing, self.entry = False, None
        self._awaits_song, self._withheld, self._stopped = False, False, True

    def _begin_song(self, timeline: Timeline) -> None:
        mode, pressed = self._options.mode, self._awaits_song
        self.playing = pressed or (self.playing and mode == "manual")
        by_itself = mode == "auto" or (mode == "counted" and (timeline.counted_in or not self.expects_count))
        self._awaits_song, self._withheld = False, by_itself and not pressed

    def _is_the_song(self, timeline: Timeline) -> bool:
        """Whether what is heard is more than somebody trying a tune."""
        if timeline.counted_in:
            return True
        if self._stopped and timeline.anchor.count - self._first < NOODLING_BEATS:
            return False
        if not (self.listed and self.expected_tempo):
            return True
        ratio = self._last_tempo / self.expected_tempo
        return any(1 / TEMPO_MARGIN < ratio * level < TEMPO_MARGIN for level in (0.5, 1, 2))

    def _enter(self, count: int) -> None:
        """Come in on beat `count` if it will do. Deciding late lets the tracker hear the most of the bar."""
        timeline = self._timeline
        if self.entry or not self.playing or not timeline:
            return
        age, position = count - self._first, timeline.position_at(count)
        if position is None:
            fits = age > UNKNOWN_BAR_BEATS
        else:
            likely = timeline.bar_confidence >= START_CONFIDENCE or age > DOUBTFUL_BAR_BEATS
            fits = position == 1 and (timeline.counted_in or (likely and age >= PRE_ROLL_BEATS))
        if fits:
            meter, self._sure_beats = timeline.anchor.meter or USUAL_METER, 0
            self.entry = Entry(count, _next_bar_line(self._position, meter), meter, rewind=self._realigns)

    def _keep_in_bar(self, entry: Entry, timeline: Timeline, marked: bool) -> None:
        if not _disagree(entry, timeline):
            self.entry, self._sure_beats = replace(entry, meter=timeline.anchor.meter or entry.meter), 0
            return
        self._sure_beats = self._sure_beats + 1 if timeline.bar_confidence >= REALIGN_CONFIDENCE else 0
        if self._realigns and (
            marked
            or (timeline.counted_in and timeline.bar_confidence == 1)
            or self._sure_beats >= REALIGN_BEATS
        ):
            self._realign(entry, timeline, timeline.anchor.count)

    def _realign(self, entry: Entry, timeline: Timeline, count: int) -> None:
        """Stop on the sequencers' first bar line from beat `count` on, and come in on the band's next."""
        meter, self._sure_beats = timeline.anchor.meter or USUAL_METER, 0
        position = _next_bar_line(entry.place_at(count), meter)
        has_come_in = entry.count < count
        stop_count = entry.count + position - entry.position if has_come_in else entry.stop_count
        earliest = max(count, stop_count or count)
        wait = (1 - (timeline.position_at(earliest) or 1)) % meter
        self.entry = replace(
            entry, count=earliest + wait, position=position, meter=meter, stop_count=stop_count
        )


def _disagree(entry: Entry, timeline: Timeline) -> bool:
    """The sequencers' pattern is taken to be in the band's meter, whatever that turns out to be."""
    meter, position = timeline.anchor.meter, timeline.position_at(entry.count)
    return bool(meter and position and (position != 1 or entry.position % meter))


def _next_bar_line(position: int, meter: int) -> int:
    return math.ceil(position / meter) * meter
