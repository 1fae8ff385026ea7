"""Reading a journal, which may have been edited: each line is checked before any of it is replayed."""

import json
from dataclasses import MISSING, fields, replace
from functools import cache
from pathlib import Path
from types import UnionType
from typing import Any, Literal, NamedTuple, Union, get_args, get_origin, get_type_hints

from rtbeat.config.buttons import check_control
from rtbeat.config.song import MOST_SONGS, Song
from rtbeat.errors import RtbeatError, SettingError, check_choice, check_range, shown
from rtbeat.live.events import Begin, Book, Configure, Expect, Gap, Lead, Press, SetList
from rtbeat.live.options import LIVE_OPTIONS, among
from rtbeat.midi.messages import DATA_LIMITS
from rtbeat.outputs.protocol import OFFSET
from rtbeat.outputs.transport import TransportOptions
from rtbeat.pads.drums import DRUMS
from rtbeat.record.journal import EVENTS, FORMAT_VERSION, Gear, Header, Line, Part
from rtbeat.record.learned import KeptSongs
from rtbeat.settings import LEAD_LIMITS, RATE_LIMITS, Settings
from rtbeat.util.encoding import marked_encoding

MAX_SIZE = 100_000_000  # bytes in a journal
DAY = 86_400  # seconds
LONGEST_GAP = DAY
MOST_LOST = 7 * DAY  # in all the gaps of a take; a journal is full before a lost input has added up to that
LONGEST_TAKE = 366 * DAY
KINDS = {**EVENTS, "part": Part, "gear": Gear}


class Noted(NamedTuple):
    line: int  # from 1
    at: int  # samples of the present part before it
    event: Line


def read_journal(journal: Path, songs: KeptSongs) -> tuple[Header, list[Noted]]:
    lines = ((number, line) for number, line in enumerate(_lines(journal), 1) if line.strip())
    number, line = next(lines, (1, ""))
    try:
        reader = _Reader(_object(line), songs)
        for number, line in lines:
            reader.add(number, _object(line))
    except (RtbeatError, ValueError, TypeError, OverflowError, RecursionError) as error:
        raise bad_line(journal, number, error) from None
    return reader.header, reader.noted


def bad_line(journal: Path, number: int, reason: object) -> RtbeatError:
    return RtbeatError(
        f"{journal}, line {number} is not what this rtbeat records ({str(reason)[:300]}): "
        "mend the line or upgrade rtbeat, or replay the take's FLAC or MIDI file alone"
    )


class _Reader:
    """Follows what a line may depend on: the settings, and the place in the input."""

    def __init__(self, first: dict[str, Any], songs: KeptSongs) -> None:
        if (version := _take(first, "format", int)) > FORMAT_VERSION:
            raise SettingError(f"format {version} is from a newer rtbeat")
        check_range("format", version, (1, FORMAT_VERSION))
        self._rate = int(check_range("the sample rate", _take(first, "rate", int), RATE_LIMITS, "Hz"))
        self._settings = _built(Settings, _take(first, "settings", dict))
        transport = _built(TransportOptions, _take(first, "transport", dict))
        offset = OFFSET.check("the offset", _take(first, "offset", float))
        self.header = Header(
            Begin(self._rate, self._settings, transport), offset, _take(first, "started", str)
        )
        if first:
            raise SettingError(f"{shown(next(iter(first)))} is missing or unknown")
        self.noted: list[Noted] = []
        self._songs, self._has_part = songs, False
        self._at = self._lost = 0  # samples

    def add(self, number: int, values: dict[str, Any]) -> None:
        at, kind = _take(values, "at", int), _take(values, "event", str)
        check_range("at", at, (0, LONGEST_TAKE * self._rate * self._has_part), "samples")
        if at < self._at:
            raise SettingError(f"at is {at}, though line {self.noted[-1].line} is already at {self._at}")
        check_choice("the event", kind, KINDS)
        event = self._event(KINDS[kind], values)
        self._check(event)
        self._has_part |= isinstance(event, Part)
        self._at = 0 if isinstance(event, Part) else at
        self.noted.append(Noted(number, at, event))

    def _event(self, kind: type, values: dict[str, Any]) -> Any:
        if kind is SetList:
            values["songs"] = tuple(_song(*each) for each in enumerate(_take(values, "songs", list), 1))
        elif kind is Book:
            values["songs"] = tuple(map(self._songs.open, _take(values, "songs", list)))
        elif kind is Part and (notes := _take(values, "note_map", dict | None)) is not None:
            values["note_map"] = {int(note): drum for note, drum in notes.items()}
        return _built(kind, values)

    def _check(self, event: Line) -> None:
        match event:
            case Gap(count):
                check_range("the gap", count, (0, LONGEST_GAP * self._rate), "samples, which is a day")
                self._lost += count
                check_range("the sum of the gaps", self._lost / self._rate, (0, MOST_LOST), "seconds")
            case Press(button, time):
                check_control(button)
                check_range("the time", time, (-LONGEST_TAKE, LONGEST_TAKE), "seconds")
            case Lead(seconds):
                check_range("the lead", seconds, LEAD_LIMITS, "seconds")
            case Configure(options):
                if unknown := set(options) - set(LIVE_OPTIONS):
                    raise SettingError(f"{shown(unknown.pop())} is missing or unknown")
                given = {
                    name: LIVE_OPTIONS[name].default if value is None else value
                    for name, value in options.items()
                }
                _built(TransportOptions, among(TransportOptions, given))
                _check_types(Settings, among(Settings, given))
                self._settings = replace(self._settings, **among(Settings, given))
            case Expect(bpm, meter):
                Song("", bpm, meter).check()
            case SetList(songs, index):
                check_range("the number of songs", len(songs), (0, MOST_SONGS))
                check_range("the index", index, (-1, max(len(songs) - 1, 0)))
            case Part(note_map) if note_map:
                for note, drum in note_map.items():
                    check_range("a note", note, DATA_LIMITS)
                    check_choice(f"the drum of note {note}", drum, DRUMS)


def _lines(journal: Path) -> list[str]:
    try:
        with journal.open("rb") as file:
            octets = file.read(MAX_SIZE + 1)
    except OSError as error:
        raise RtbeatError(f"{journal} cannot be read ({error.strerror}): check the path") from None
    if len(octets) > MAX_SIZE:
        raise RtbeatError(f"{journal} is over {MAX_SIZE // 1_000_000} MB: give the journal of a take")
    text = octets.decode(marked_encoding(octets) or "utf-8", "replace")
    *lines, last = text.replace("\r\n", "\n").replace("\r", "\n").split("\n")
    last = last.rstrip("\0 \t")  # a power cut leaves zeros
    is_whole = last.endswith("}") and last.count("{") == last.count("}")  # otherwise a crash cut it short
    return [*lines, last] if is_whole else lines


def _unique(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    if len(values := dict(pairs)) < len(pairs):
        raise SettingError("it has a key twice")
    return values


_DECODER = json.JSONDecoder(object_pairs_hook=_unique)


def _object(line: str) -> dict[str, Any]:
    try:
        values = _DECODER.decode(line)
    except json.JSONDecodeError as error:
        raise SettingError(f"it is not JSON at column {error.colno}") from None
    if not isinstance(values, dict):
        raise SettingError("it is not a JSON object")
    return values


def _take(values: dict[str, Any], name: str, hint: Any) -> Any:
    if name not in values:
        raise SettingError(f"{name!r} is missing or unknown")
    if not _is_a(value := values.pop(name), hint):
        raise SettingError(f"{name} is {shown(value)}")
    return value


def _song(number: int, values: object) -> Song:
    try:
        song: Song = _built(Song, _take({"it": values}, "it", dict))
        song.title.encode()  # half of a character could not be shown
        song.check()
    except ValueError as error:
        raise SettingError(f"in song {number}, {error}") from None
    return song


def _built(kind: type, values: dict[str, Any]) -> Any:
    """A `kind` of dataclass."""
    hints, needed = _form_of(kind)
    if odd := (values.keys() - hints.keys()) or (needed - values.keys()):
        raise SettingError(f"{shown(min(odd))} is missing or unknown")
    _check_types(kind, values)
    return kind(**values)


def _check_types(kind: type, values: dict[str, Any]) -> None:
    for name, value in values.items():
        if not _is_a(value, _form_of(kind)[0][name]):
            raise SettingError(f"{name} is {shown(value)}")


@cache
def _form_of(kind: Any) -> tuple[dict[str, Any], set[str]]:
    """The type of each field, and the fields that have no default."""
    needed = {each.name for each in fields(kind) if each.default is each.default_factory is MISSING}
    return get_type_hints(kind, localns={"LearnedSong": object}), needed


def _is_a(value: object, hint: Any) -> bool:
    if type(value) is hint:
        return True
    origin, hint = get_origin(hint), getattr(hint, "__supertype__", hint)  # of a NewType
    if origin in (Union, UnionType):
        return any(_is_a(value, each) for each in get_args(hint))
    if origin is Literal:
        return value in get_args(hint)
    if isinstance(value, bool):  # which Python takes for a number
        return False
    if hint is float or origin is tuple:
        return isinstance(value, int if hint is float else (list, tuple))
    return isinstance(value, origin or hint)
