"""The files of a take, and the lines of its journal. docs/messages.md describes the format."""

import json
import re
from dataclasses import asdict, dataclass, replace
from pathlib import Path
from typing import Any, get_args

from rtbeat.live.events import Audio, Begin, Book, Configure, Event
from rtbeat.pads.drums import NoteMap

FORMAT_VERSION = 1
SUFFIX = ".jsonl"
NAME = re.compile(r"take-(\d{3,9})\b")  # how each file of a take begins
NAMES: dict[type, str] = {Configure: "change"}  # of the events that are not called after their class
EVENTS: dict[str, Any] = {
    NAMES.get(kind, kind.__name__.lower()): kind for kind in get_args(Event) if kind is not Audio
}


@dataclass(frozen=True, slots=True)
class Header:
    begin: Begin
    offset: float  # seconds by which the run moved the beats that it printed
    started: str  # the date and time, for people


@dataclass(frozen=True, slots=True)
class Part:
    """The input goes on in the take's next file: MIDI if there is a `note_map`, and otherwise FLAC."""

    note_map: NoteMap | None = None
    reference: bool = False  # the last channel of the FLAC is what the machines played

    def path(self, journal: Path, number: int) -> Path:
        """`number` counts the parts of a take from 1."""
        stem = journal.stem if number == 1 else f"{journal.stem}-{number}"
        return journal.with_name(stem + (".flac" if self.note_map is None else ".mid"))


@dataclass(frozen=True, slots=True)
class Gear:
    """What the run was connected to from here on. It is for people, as no beat depends on it."""

    input: str
    offsets: dict[str, float]  # seconds, by the name of each output
    muted: list[str]


Line = Event | Part | Gear  # of a journal, after its header


def journals_in(folder: Path) -> list[Path]:
    """In the order in which they were recorded. One that a full disk left empty is no take."""
    named = ((NAME.fullmatch(path.stem), path) for path in folder.glob(f"*{SUFFIX}"))
    return [
        path
        for _, path in sorted((int(name[1]), path) for name, path in named if name and path.stat().st_size)
    ]


def next_journal(folder: Path) -> Path:
    """A name that no file of an earlier take has."""
    numbers = [int(name[1]) for path in folder.iterdir() if (name := NAME.match(path.name))]
    return folder / f"take-{max(numbers, default=0) + 1:03}{SUFFIX}"


def header_line(header: Header) -> str:
    return _line(format=FORMAT_VERSION, started=header.started, offset=header.offset, **asdict(header.begin))


def event_line(at: int, event: Line) -> str:
    """`at` is the number of samples in the present part before the event."""
    return _line(at=at, event=NAMES.get(type(event), type(event).__name__.lower()), **asdict(event))


def book_line(at: int, book: Book, names: list[str]) -> str:
    """With the `names` of its songs' files in their place."""
    return _line(at=at, event="book", **asdict(replace(book, songs=())) | {"songs": names})


def _line(**fields: object) -> str:
    return json.dumps(fields) + "\n"
