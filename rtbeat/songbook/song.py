"""A learned song: its beats, bars and sections, and the features by which it is followed."""

import bisect
import re
import unicodedata
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise

import numpy as np

from rtbeat.config.song import LONGEST_TITLE
from rtbeat.dsp.arrays import Floats, Integers
from rtbeat.errors import SettingError, check_range, shown
from rtbeat.midi.messages import CHANNEL_LIMITS, DATA_LIMITS, DRUM_CHANNEL
from rtbeat.songbook.sound import LOUDNESS_GAIN, Sound
from rtbeat.timeline import USUAL_METER

LONGEST_RECORDING = 20 * 60  # seconds
BEAT_LIMITS = (8, 6000)  # in a song
PERIOD_LIMITS = (0.05, 5.0)  # seconds from one beat to the next
LONGEST_BAR = 16  # beats
PACE_LIMITS = (0.9, 1.1)
TIMECODE_LIMITS = (0, 23 * 3600)  # seconds
CORRECTIONS = frozenset(("tempo", "bars", "ending", "sections"))
OSC_ADDRESS = re.compile(r"(/[^\x00-\x20\x7f-\U0010ffff#*,/?\[\]{}]+)+")
STOP_LOUDNESS = -1.0  # the natural log of the level over its running mean: 9 dB down
SHORTEST_STOP = 2  # beats


def tidy_name(text: object, kind: str) -> str:
    """A title or a section's name, on one line."""
    if not isinstance(text, str) or any(unicodedata.category(letter) == "Cs" for letter in text):
        raise SettingError(f"the {kind} is {shown(text)}: give it as text")
    name = " ".join(unicodedata.normalize("NFC", text).split())
    if not 0 < len(name) <= LONGEST_TITLE:
        raise SettingError(f"the {kind} has {len(name)} characters: give one of 1 to {LONGEST_TITLE}")
    return name


@dataclass(frozen=True, slots=True)
class SectionCue:
    """What is sent ahead of a section: a program change, an OSC message, or both."""

    program: int | None = None
    channel: int = DRUM_CHANNEL
    address: str | None = None
    value: int | float | str | None = None  # the OSC message's argument, if it has one

    def __post_init__(self) -> None:
        if self.program is None and self.address is None:
            raise SettingError("the cue sends nothing: give it a program or an OSC address")
        check_whole("the program", self.program or 0, DATA_LIMITS)
        check_whole("the channel", self.channel, CHANNEL_LIMITS)
        if self.address is not None and not OSC_ADDRESS.fullmatch(tidy_name(self.address, "OSC address")):
            raise SettingError(f"the OSC address is {shown(self.address)}: give one such as /scene/2")
        if isinstance(self.value, str):
            tidy_name(self.value, "OSC value")
        elif self.value is not None:
            check_range("the OSC value", self.value, (-(2**31), 2**31 - 1))


@dataclass(frozen=True, slots=True)
class Section:
    bar: int  # its first, from 1
    name: str
    cue: SectionCue | None = None


@dataclass(frozen=True, eq=False)
class LearnedSong:
    """Beats are indexed from 0, and bars from 1. Beats before the first bar line are a pickup, in bar 0."""

    title: str
    beats: Floats  # seconds of the recording, from the band's first beat to its last hit
    lines: tuple[int, ...]  # the beats that begin a bar
    sections: tuple[Section, ...]
    sound: Sound
    count_in: int = 0  # strokes
    corrected: frozenset[str] = frozenset()  # those of `CORRECTIONS` that the user has made
    timecode: float = 0.0  # the second of time code at which the recording starts
    count_pace: float = 1.0  # the count-in's tempo over that of the first two bars

    def __post_init__(self) -> None:
        object.__setattr__(self, "title", tidy_name(self.title, "title"))
        check_range("the number of beats", len(self.beats), BEAT_LIMITS)
        for period in (np.diff(self.beats).min(), np.diff(self.beats).max()):
            check_range("a beat's length", period, PERIOD_LIMITS, "seconds")
        check_whole("the count-in", self.count_in, (0, LONGEST_BAR))
        check_range("the count-in's pace", self.count_pace, PACE_LIMITS)
        check_range("the time code's start", self.timecode, TIMECODE_LIMITS, "seconds")
        check_whole("the first bar line", self.lines[0] if self.lines else -1, (0, LONGEST_BAR))
        lengths = np.diff((*self.lines, len(self.beats)))
        for length in (lengths.min(), lengths.max()):
            check_whole("a bar's length", length.item(), (1, LONGEST_BAR))
        check_whole("the first section's bar", self.sections[0].bar if self.sections else 0, (1, 1))
        for before, section in pairwise(self.sections):
            check_whole("a section's bar", section.bar, (before.bar + 1, len(self.lines)))
        for section in self.sections:
            tidy_name(section.name, "section's name")

    @property
    def bpm(self) -> float:
        return 60 / float(np.median(np.diff(self.beats)))

    @property
    def opening_bpm(self) -> float:
        """The tempo to count in."""
        return self.count_pace * 60 / float(np.median(np.diff(self.beats[: 2 * self.meter + 1])))

    @cached_property
    def meter(self) -> int:
        """The commonest length of a bar."""
        return int(np.bincount(np.diff(self.lines)).argmax()) if len(self.lines) > 1 else USUAL_METER

    @cached_property
    def bar_lengths(self) -> tuple[int, ...]:
        """Of each bar, from the pickup's on. That and the last hit's count as whole ones."""
        first, last = self.lines[0], len(self.beats) - self.lines[-1]
        return max(self.meter, first), *np.diff(self.lines).tolist(), max(self.meter, last)

    @cached_property
    def positions(self) -> Integers:
        """Of each beat in its bar, from 1."""
        firsts, beats = (
            np.array((self.lines[0] - self.bar_lengths[0], *self.lines)),
            np.arange(len(self.beats)),
        )
        positions: Integers = beats - firsts[np.searchsorted(self.lines, beats, "right")] + 1
        return positions

    @cached_property
    def stops(self) -> tuple[range, ...]:
        """The beats that the band leaves silent."""
        _, strokes = self.sound.between(self.beats)
        quiet = np.pad(strokes[:, -1] < STOP_LOUDNESS * LOUDNESS_GAIN, 1)
        edges = np.flatnonzero(np.diff(quiet)).reshape(-1, 2).tolist()
        return tuple(range(first, end) for first, end in edges if end - first >= SHORTEST_STOP)

    def period_at(self, beat: int) -> float:
        """The usual length of the beats around this one."""
        return float(np.median(np.diff(self.beats[max(beat - 3, 0) : beat + 4])))

    def bar_of(self, beat: int) -> int:
        return bisect.bisect_right(self.lines, beat)

    def odd_beats(self, beat: int) -> int:
        """From this one to the next bar of the usual length; 0 in such a bar, or if none is to come."""
        bars = range(max(self.bar_of(beat), 1), len(self.lines))
        line = next((self.lines[bar - 1] for bar in bars if self.bar_lengths[bar] == self.meter), 0)
        return max(line - beat, 0)

    def section_of(self, bar: int) -> int:
        """The index among `sections`. A pickup belongs to the first."""
        return max(bisect.bisect_right(self.sections, bar, key=lambda section: section.bar) - 1, 0)

    def time_of(self, bar: int) -> float:
        return float(self.beats[self.lines[bar - 1]])


def check_whole(name: str, value: object, limits: tuple[int, int]) -> None:
    check_range(name, value, limits)
    if type(value) is not int:
        raise SettingError(f"{name} is {shown(value)}: give a whole number")
