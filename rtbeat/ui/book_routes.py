"""The songbook as the page shows it: the learned songs, the form of each, and its corrections."""

import re
import threading
from collections import deque
from collections.abc import Callable
from dataclasses import asdict, replace
from typing import TYPE_CHECKING, Any

from rtbeat.errors import SettingError, check_choice
from rtbeat.live.setup import Setup
from rtbeat.ui.fields import NOT_UNDERSTOOD, NOTHING, Fields
from rtbeat.util.text import printable

if TYPE_CHECKING:
    from rtbeat.songbook.song import LearnedSong, SectionCue

UNDO_STEPS = 20
Edit = Callable[["LearnedSong"], "LearnedSong"]


def describe_book(setup: Setup) -> dict[str, Any]:
    book = setup.book
    songs = [{"title": song.title, "bars": len(song.lines), "bpm": round(song.bpm)} for song in book.songs()]
    return {"learning": book.learning, "recognise": book.recognise, "note": book.note, "songs": songs}


class FormEditor:
    """Thread-safe. It keeps the songs from before the last corrections, to undo them."""

    def __init__(self, setup: Setup) -> None:
        self._setup = setup
        self._lock = threading.Lock()
        self._steps: deque[tuple[LearnedSong, LearnedSong]] = deque(maxlen=UNDO_STEPS)  # before and after

    def form(self, fields: Fields) -> dict[str, Any]:
        """That of the song with the `title`, after the `edit` if there is one."""
        title, name = fields.get("title", str), fields.get("edit", str, NOTHING)
        book = self._setup.book
        with self._lock:
            song = book.get(title)
            if name and fields.get("version", int) != _version(song):
                raise SettingError("the song has changed meanwhile: look at it again")
            if name == "undo":
                if not (step := self._step_to(song)):
                    raise SettingError("there is nothing to undo: make a correction first")
                book.edit(title, lambda _: step[0])
                self._steps.remove(step)
            elif name == "title":
                title = self._rename(song, fields.get("name", str))
            elif name:
                book.edit(title, _edit(name, fields))
                self._steps.append((song, book.get(title)))
            song = book.get(title)
            return _form(song) | {"undoable": self._step_to(song) is not None}

    def _rename(self, song: "LearnedSong", title: str) -> str:
        from rtbeat.songbook.song_file import title_key

        book, renamed = self._setup.book, replace(song, title=title)
        moves = title_key(renamed.title) != title_key(song.title)
        if moves and any(title_key(other.title) == title_key(renamed.title) for other in book.songs()):
            raise SettingError(f"the songbook has {renamed.title!r} already: forget that first")
        book.save(renamed)
        if moves:
            book.forget(song.title)
        return renamed.title

    def _step_to(self, song: "LearnedSong") -> "tuple[LearnedSong, LearnedSong] | None":
        return next((step for step in reversed(self._steps) if step[1] is song), None)


def _version(song: "LearnedSong") -> int:
    """Changes whenever a bar's number may have come to mean another."""
    return hash((song.lines, len(song.beats))) % 2**32


def _form(song: "LearnedSong") -> dict[str, Any]:
    from rtbeat.songbook.summary import clock_time, summary

    silent = {beat for stop in song.stops for beat in stop}
    ends = (*song.lines[1:], len(song.beats))
    return {
        "title": song.title,
        "version": _version(song),
        "summary": printable("; ".join(summary(song)[:2])),
        "meter": song.meter,
        "pickup": song.lines[0],
        "bars": [
            {"time": clock_time(song.beats[line]), "beats": [beat not in silent for beat in range(line, end)]}
            for line, end in zip(song.lines, ends, strict=True)
        ],
        "sections": [asdict(section) for section in song.sections],
    }


def _edit(name: str, fields: Fields) -> Edit:
    from rtbeat.songbook import edits

    get = fields.get
    table: dict[str, Edit] = {
        "name": lambda song: edits.name_section(song, get("bar", int), get("name", str)),
        "cue": lambda song: edits.set_cue(song, get("bar", int), _cue(song, fields)),
        "join": lambda song: edits.remove_section(song, get("bar", int)),
        "bar-line": lambda song: edits.move_bar_line(
            song, get("bar", int), get("by", int), alone=get("alone", bool)
        ),
        "last-bar": lambda song: edits.move_last_bar(song, get("by", int)),
        "last-hit": lambda song: edits.move_last_hit(song, get("by", int)),
        "halve": edits.halve,
        "double": edits.double,
    }
    if name not in table:
        raise SettingError(NOT_UNDERSTOOD)
    return table[name]


def _cue(song: "LearnedSong", fields: Fields) -> "SectionCue | None":
    """The section's cue with one `part` changed. It goes with the last thing that it sent."""
    from rtbeat.songbook.song import SectionCue

    part, value = fields.get("part", str), fields.get("value", int, float, str, NOTHING)
    check_choice("the part of a cue", part, ("program", "channel", "address", "value"))
    if part == "value" and isinstance(value, str) and re.fullmatch(r"-?\d{1,9}(\.\d+)?", value, re.ASCII):
        value = float(value) if "." in value else int(value)
    old = song.sections[song.section_of(fields.get("bar", int))].cue
    parts = (asdict(old) if old else {}) | {part: value}
    parts = {name: value for name, value in parts.items() if value is not None}
    return SectionCue(**parts) if value is not None or {"program", "address"} & set(parts) else None
