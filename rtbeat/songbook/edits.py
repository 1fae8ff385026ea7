"""The user's corrections. Each takes a song and returns another, to be saved. Bars count from 1."""

from collections.abc import Iterable
from dataclasses import replace
from itertools import pairwise

import numpy as np

from rtbeat.dsp.arrays import Floats
from rtbeat.errors import SettingError, check_range
from rtbeat.settings import BPM_LIMITS
from rtbeat.songbook.song import LONGEST_BAR, LearnedSong, Section, SectionCue, check_whole, tidy_name

MOST_ADDED_BARS = 16


def name_section(song: LearnedSong, bar: int, name: str) -> LearnedSong:
    """Name the section that begins at `bar`. If none does, one begins there from now on."""
    check_whole("the bar", bar, (1, len(song.lines)))
    cue = next((section.cue for section in song.sections if section.bar == bar), None)
    return _with_section(song, bar, Section(bar, tidy_name(name, "section's name"), cue))


def set_cue(song: LearnedSong, bar: int, cue: SectionCue | None) -> LearnedSong:
    return _with_section(song, bar, replace(_section_at(song, bar), cue=cue))


def remove_section(song: LearnedSong, bar: int) -> LearnedSong:
    """Its bars join the section before it."""
    if _section_at(song, bar).bar == 1:
        raise SettingError("the first section has none before it to join: remove the second instead")
    return _with_section(song, bar, None)


def set_timecode(song: LearnedSong, seconds: float) -> LearnedSong:
    """Let the recording's start be this second of time code."""
    return replace(song, timecode=seconds)


def move_bar_line(song: LearnedSong, bar: int, beats: int, *, alone: bool = False) -> LearnedSong:
    """Begin `bar` so many `beats` later, or earlier if negative. The bars after it move too, unless `alone`.

    A bar that is left without a beat goes, and one that grows to two is split.
    """
    check_whole("the bar", bar, (1, len(song.lines)))
    check_whole("the move", beats, (-LONGEST_BAR, LONGEST_BAR))
    before, line, after = song.lines[: bar - 1], song.lines[bar - 1] + beats, song.lines[bar:]
    lowest, highest = (
        (before[-1] if before else -song.meter),
        (after[0] if alone and after else len(song.beats)),
    )
    check_range("the move", beats, (lowest - line + beats, highest - line + beats), "beats")
    lines = {*before, line, *(each + beats * (not alone) for each in after)}
    moved = {old: old + beats for old in (song.lines[bar - 1], *(() if alone else after))}
    starts = (moved.get(song.lines[each.bar - 1], song.lines[each.bar - 1]) for each in song.sections)
    return _reshaped(song, song.beats, lines, "bars", starts)


def move_last_bar(song: LearnedSong, bars: int) -> LearnedSong:
    """Put the last hit on the first beat of the bar so many `bars` later, or earlier if negative."""
    check_whole("the move", bars, (2 - len(song.lines), MOST_ADDED_BARS))
    return move_last_hit(
        song,
        (song.lines[-1] + bars * song.meter if bars > 0 else song.lines[bars - 1]) + 1 - len(song.beats),
    )


def move_last_hit(song: LearnedSong, beats: int) -> LearnedSong:
    check_whole("the move", beats, (song.lines[0] + 1 - len(song.beats), MOST_ADDED_BARS * LONGEST_BAR))
    period = np.median(np.diff(song.beats[-2 * song.meter :]))
    times = np.append(song.beats, song.beats[-1] + period * np.arange(1, beats + 1))[
        : len(song.beats) + beats
    ]
    starts = (song.lines[section.bar - 1] for section in song.sections)
    return _reshaped(song, times, song.lines, "ending", starts)


def halve(song: LearnedSong) -> LearnedSong:
    """Count every second beat, from the first bar line on. Two bars become one."""
    check_range("the halved tempo", song.bpm / 2, BPM_LIMITS, "BPM")
    first = song.lines[0] % 2
    kept = sorted(
        {*range(first, len(song.beats), 2), len(song.beats) - 1}
    )  # the last hit stays, off the beat too
    lines, pending = [song.lines[0]], 0
    starts = [song.lines[section.bar - 1] for section in song.sections]
    for line, following in pairwise(song.lines):
        pending += following - line
        if pending >= 2 * song.meter - 1 or ("sections" in song.corrected and following in starts):
            lines, pending = [*lines, following], 0
    return _reshaped(song, song.beats[kept], (line // 2 for line in lines), "tempo", (s // 2 for s in starts))


def double(song: LearnedSong) -> LearnedSong:
    """Count the off-beats too. Each bar becomes two."""
    check_range("the doubled tempo", song.bpm * 2, BPM_LIMITS, "BPM")
    times = np.interp(np.arange(2 * len(song.beats) - 1) / 2, range(len(song.beats)), song.beats)
    starts = (2 * song.lines[section.bar - 1] for section in song.sections)
    lines = {2 * line for line in song.lines}
    lines |= {2 * a + song.meter for a, b in pairwise(song.lines) if 2 * (b - a) > song.meter}
    return _reshaped(song, times, lines, "tempo", starts)


def _section_at(song: LearnedSong, bar: int) -> Section:
    for section in song.sections:
        if section.bar == bar:
            return section
    bars = ", ".join(str(section.bar) for section in song.sections)
    raise SettingError(f"no section begins at bar {bar}: choose one of {bars}")


def _with_section(song: LearnedSong, bar: int, section: Section | None) -> LearnedSong:
    sections = [each for each in song.sections if each.bar != bar] + ([section] if section else [])
    sections.sort(key=lambda each: each.bar)
    return replace(song, sections=tuple(sections), corrected=song.corrected | {"sections"})


def _reshaped(
    song: LearnedSong, beats: Floats, lines: Iterable[int], correction: str, starts: Iterable[int]
) -> LearnedSong:
    """With new beats and bar lines. `starts` are the new beats near which the sections begin."""
    meter, kept = song.meter, sorted(line for line in set(lines) if 0 <= line < len(beats)) or [0]
    whole = [*range(kept[0] % meter, kept[0], meter)]
    for line, following in pairwise(kept):
        whole += range(line, following - meter + 1, meter) or [line]
    whole += range(kept[-1], len(beats), meter)
    sections: list[Section] = []
    for section, start in zip(song.sections, starts, strict=True):
        bar = max(int(np.abs(np.array(whole) - start).argmin()) + 1, sections[-1].bar + 1) if sections else 1
        if bar <= len(whole) and start < len(beats):
            sections.append(replace(section, bar=bar))
        elif section.cue:
            raise SettingError(f"the section {section.name!r} and its cue would be lost: remove it first")
    corrected = song.corrected | {correction}
    return replace(song, beats=beats, lines=tuple(whole), sections=tuple(sections), corrected=corrected)
