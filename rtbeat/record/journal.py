"""The files of a take, and the lines of its journal. docs/recording.md describes the format."""

import json
import re
from dataclasses import asdict, dataclass
from pathlib import Path
from types import UnionType
from typing import Any, Literal, Union, get_args, get_origin, get_type_hints

from rtbeat.config.buttons import check_control
from rtbeat.config.song import Song
from rtbeat.errors import check_range
from rtbeat.live.events import Audio, Begin, Configure, Event
from rtbeat.live.options import LIVE_OPTIONS
from rtbeat.outputs.transport import TransportOptions
from rtbeat.pads.drums import DRUMS, NoteMap
from rtbeat.settings import RATE_LIMITS, Settings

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


def read_header(line: str) -> Header:
    """Raises `ValueError`, `TypeError` or `KeyError` for a line that is none, like `read_event`."""
    fields = json.loads(line)
    if fields["format"] != FORMAT_VERSION:
        raise ValueError(f"format {fields['format']} is from a newer rtbeat")
    rate = int(check_range("the sample rate", fields["rate"], RATE_LIMITS, "Hz"))
    begin = Begin(rate, Settings(**fields["settings"]), TransportOptions(**fields["transport"]))
    return Header(begin, float(fields["offset"]), str(fields["started"]))


def read_event(line: str) -> tuple[int, Line]:
    fields = {**json.loads(line)}
    at, kind = int(fields.pop("at")), fields.pop("event")
    if kind == "setlist":
        fields["songs"] = tuple(_built(Song, song) for song in fields["songs"])
    elif kind == "press":
        check_control(fields["button"])
    elif kind == "change" and (unknown := set(fields["options"]) - set(LIVE_OPTIONS)):
        raise KeyError(unknown.pop())
    if kind != "part":
        return at, _built(Gear if kind == "gear" else EVENTS[kind], fields)
    if fields["note_map"] is None:
        return at, Part()
    note_map = {int(note): drum for note, drum in {**fields["note_map"]}.items()}
    if unknown := set(note_map.values()) - set(DRUMS):
        raise KeyError(unknown.pop())
    return at, Part(note_map)


def _built(kind: Any, fields: dict[str, Any]) -> Any:
    """A `kind` of dataclass. A journal may have been edited, so each value must be of its field's type."""
    for name, hint in get_type_hints(kind).items():
        if name in fields and not _is_a(fields[name], hint):
            raise TypeError(f"{name} is {fields[name]!r}")
    return kind(**fields)


def _is_a(value: object, hint: Any) -> bool:
    origin, hint = get_origin(hint), getattr(hint, "__supertype__", hint)  # of a NewType
    if origin in (Union, UnionType):
        return any(_is_a(value, each) for each in get_args(hint))
    if origin is Literal:
        return value in get_args(hint)
    return isinstance(value, (int, float) if hint is float else origin or hint)


def _line(**fields: object) -> str:
    return json.dumps(fields) + "\n"
