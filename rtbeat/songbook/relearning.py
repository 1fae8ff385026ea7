"""Carrying the user's names, cues and corrections over to a new recording of the same song."""

from dataclasses import replace

import numpy as np

from rtbeat.dsp.arrays import Floats, Integers
from rtbeat.engines.features import Step
from rtbeat.songbook.follower import Follower
from rtbeat.songbook.song import BEAT_LIMITS, LearnedSong, Section
from rtbeat.songbook.sound import Hearing

STEADY_RUN = 8  # beats in a row that make a match
LOOK_BACK = 16  # beats that the follower may take to find the place
LEAST_MATCHED = 0.5  # of the earlier song's beats, for its corrections to mean anything


class Earlier:
    """The song as it was, lined up with the `beats` of a new recording by following it there."""

    def __init__(
        self, song: LearnedSong, steps: list[Step], step_time: float, beats: Floats, *, counted: bool
    ) -> None:
        self._song = song
        self._matches = np.full(len(beats), -1)  # for each new beat, the earlier one
        follower, heard, periods = Follower(song), 0, np.gradient(beats).tolist()
        hearing = Hearing()
        for number, time in enumerate(beats.tolist()):
            while heard < len(steps) and (heard + 1) * step_time < time:
                follower.hear(hearing.rows(steps[heard]), (heard + 1) * step_time)
                heard += 1
            place = follower.place(
                time, periods[number], first=counted and not number and not self.has_pickup
            )
            if place and place.in_step:
                self._matches[number] = place.beat
        self._look_back()
        self._fits = len(set(self._matches.tolist()) - {-1}) >= LEAST_MATCHED * len(song.beats)

    @property
    def has_pickup(self) -> bool:
        return "bars" in self._song.corrected and self._song.lines[0] > 0

    def last_hit(self) -> int | None:
        """The new beat that is the last hit, if the user has said which."""
        found = np.flatnonzero(self._matches == len(self._song.beats) - 1)
        known = self._fits and "ending" in self._song.corrected and len(found) and found[-1] >= BEAT_LIMITS[0]
        return int(found[-1]) if known else None

    def bar_lines(self, count: int) -> Floats:
        """For `count` new beats: 1 where the user's bars have a line, -1 where they have none, or else 0."""
        matches = self._matches[:count]
        known = self._fits and "bars" in self._song.corrected
        return np.where((matches >= 0) & known, np.where(np.isin(matches, self._song.lines), 1.0, -1.0), 0.0)

    def carried_over(self, new: LearnedSong) -> tuple[LearnedSong, list[str]]:
        """`new` with what the user gave, and a remark on whatever had to be guessed."""
        old, remarks = self._song, []
        new = replace(new, corrected=old.corrected, timecode=old.timecode)
        if not self._fits and old.corrected & {"bars", "ending"}:
            new = replace(new, corrected=old.corrected - {"bars", "ending"})
            remarks.append("it sounds unlike the song as it was, so check its bars and its ending again")
        if "sections" not in old.corrected:
            return new, remarks
        sections: list[Section] = []
        ends = [*(old.lines[section.bar - 1] for section in old.sections[1:]), len(old.beats)]
        for section, end in zip(old.sections, ends, strict=True):
            line, earliest = old.lines[section.bar - 1], sections[-1].bar + 1 if sections else 1
            if earliest > len(new.lines):
                remarks.append(f"the song now ends before the section {section.name!r}, which was dropped")
                continue
            starts = np.array(new.lines[earliest - 1 :])
            found = self._starts_of(line, end)
            guess = found[0] if len(found) else line * len(new.beats) / len(old.beats)
            bar = earliest + int(np.abs(starts - guess).argmin()) if sections else 1
            if sections and not len(found):
                remarks.append(f"the section {section.name!r} was not heard, and was put at bar {bar}")
            sections.append(replace(section, bar=bar))
        return replace(new, sections=tuple(sections)), remarks

    def _starts_of(self, first: int, end: int) -> Integers:
        """The new beats on which the earlier beats from `first` to `end` begin, by the vote of them all."""
        beats = np.flatnonzero((self._matches >= first) & (self._matches < end))
        starts, votes = np.unique(beats - self._matches[beats] + first, return_counts=True)
        likely: Integers = starts[votes > LEAST_MATCHED * votes.max(initial=0)]
        return likely

    def _look_back(self) -> None:
        """Once the follower has found the place, it is known for the beats on which it was lost."""
        matches = self._matches
        for first in (np.flatnonzero((matches[1:] >= 0) & (matches[:-1] < 0)) + 1).tolist():
            if (np.diff(matches[first : first + STEADY_RUN]) == 1).all():
                back = np.arange(1, min(LOOK_BACK, first, int(matches[first])) + 1)
                lost = back[matches[first - back] < 0]
                matches[first - lost] = matches[first] - lost
