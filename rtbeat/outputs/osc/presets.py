"""OSC presets: data that says which messages a program wants, and when."""

import re
import tomllib
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any, TypeGuard, get_args

from rtbeat.errors import SettingError, check_choice, check_range
from rtbeat.timeline import EventKind

EVENTS = tuple(kind for kind in get_args(EventKind) if kind != "cue")  # a cue is a message itself
OCCASIONS = ("beat", "bar", "tempo", "sync", "frame", "start", "stop", "levels", *EVENTS)
LEVEL_FIELDS, TEXT_FIELDS = ("overall", "bass", "middle", "treble"), ("title", "section")
FIELDS = (
    *("bpm", "confidence", "count", "position", "meter", "part", "phase", "bar-phase"),
    *("breakdown", "phrase", "bar", "song-time", *LEVEL_FIELDS, *TEXT_FIELDS),
)
PER_BEAT_LIMITS = (1, 24)
NUMBER_LIMITS = (-1_000_000_000, 1_000_000_000)  # what OSC's 32 bits hold
MOST_MESSAGES = 32
MOST_VALUES = 16
LONGEST_TEXT = 200  # characters

Value = int | float | str
_PLACEHOLDER = re.compile(r"\{([^{}]*)\}")
_ADDRESS = re.compile(r"/[!-~]*")


@dataclass(frozen=True, slots=True)
class Message:
    on: str  # one of OCCASIONS
    address: str
    values: tuple[Value, ...] = ()
    per_beat: int = 1
    range: tuple[float, float] | None = None  # fields are sent as a share of it, 0 to 1

    def fill(self, fields: Mapping[str, Value]) -> tuple[str, list[Value]]:
        """The address and values, with `fields` in place of their names."""
        return _spell(self.address, fields), [self._fill_value(value, fields) for value in self.values]

    def _fill_value(self, value: Value, fields: Mapping[str, Value]) -> Value:
        if not isinstance(value, str):
            return value
        alone = _PLACEHOLDER.fullmatch(value)
        if not alone:
            return _spell(value, fields)
        if isinstance(field := fields[alone[1]], str) or self.range is None:
            return field
        low, high = self.range
        return min(max((field - low) / (high - low), 0.0), 1.0)


@dataclass(frozen=True, slots=True)
class Preset:
    name: str
    messages: tuple[Message, ...]
    port: int | None = None  # where the program usually listens

    def uses(self, *words: str) -> bool:
        """Whether a message has one of these occasions or fields."""
        return any(
            message.on == word
            or any(f"{{{word}}}" in str(text) for text in (message.address, *message.values))
            for message in self.messages
            for word in words
        )


def built_in_presets() -> dict[str, Preset]:
    tables = tomllib.loads(Path(__file__).with_suffix(".toml").read_text(encoding="utf-8"))
    return {name: read_preset(name, table) for name, table in tables.items()}


def read_preset(name: str, table: object) -> Preset:
    """Check one table of `presets.toml` or of the config file."""
    if not re.fullmatch(r"[\w-]{1,40}", name):
        raise SettingError(f"the preset is called {name!r}: use up to 40 letters, digits and hyphens")
    table = _table(f"the preset {name}", table, ("messages", "port"))
    messages, port = table.get("messages"), table.get("port")
    if not isinstance(messages, list) or not 1 <= len(messages) <= MOST_MESSAGES:
        raise SettingError(f"the preset {name} needs `messages`: a list of 1 to {MOST_MESSAGES} tables")
    if port is not None:
        _check_whole(f"the port of {name}", port, (1, 65535))
    numbered = enumerate(messages, 1)
    return Preset(name, tuple(_read_message(f"message {n} of {name}", entry) for n, entry in numbered), port)


def _read_message(where: str, entry: object) -> Message:
    table = _table(where, entry, ("on", "address", "values", "per-beat", "range"))
    on, address, values = table.get("on"), table.get("address"), table.get("values", [])
    check_choice(f"`on` in {where}", on, OCCASIONS)
    if not isinstance(address, str) or not _ADDRESS.fullmatch(address):
        raise SettingError(f"the address in {where} is {address!r}: begin with / and use ASCII, no spaces")
    if set(_PLACEHOLDER.findall(address)) & set(TEXT_FIELDS):
        raise SettingError(f"the address in {where} holds a text, which may have spaces: put it in `values`")
    if not isinstance(values, list) or len(values) > MOST_VALUES:
        raise SettingError(f"`values` in {where} must be a list of up to {MOST_VALUES}, such as [1]")
    for value in (address, *values):
        _check_value(where, value)
    per_beat = table.get("per-beat", 1)
    _check_whole(f"`per-beat` in {where}", per_beat, PER_BEAT_LIMITS)
    if per_beat > 1 and on != "beat":
        raise SettingError(f'{where} has `per-beat`: that needs on = "beat"')
    return Message(str(on), address, tuple(values), per_beat, _read_range(where, table.get("range")))


def _read_range(where: str, ends: object) -> tuple[float, float] | None:
    match ends:
        case None:
            return None
        case [low, high] if _is_number(low) and _is_number(high) and low != high:
            return low, high
    raise SettingError(f"`range` in {where} is {ends!r}: give two different numbers, such as [20, 500]")


def _check_value(where: str, value: object) -> None:
    if isinstance(value, str) and value.isprintable() and len(value) <= LONGEST_TEXT:
        for field in _PLACEHOLDER.findall(value):
            check_choice(f"a field in {where}", field, FIELDS)
    elif not (_is_number(value) or isinstance(value, bool)):
        raise SettingError(
            f"a value in {where} cannot be sent: give a number within a billion of zero, "
            f"true, false, or one line of up to {LONGEST_TEXT} characters"
        )


def _table(where: str, table: object, keys: tuple[str, ...]) -> dict[str, Any]:
    if not isinstance(table, dict):
        raise SettingError(f"{where} must be a table with the keys {', '.join(keys)}")
    for key in table:
        check_choice(f"a key in {where}", key, keys)
    return table


def _check_whole(name: str, value: object, limits: tuple[int, int]) -> None:
    if not (_is_number(value) and isinstance(value, int)):
        raise SettingError(f"{name} is {value!r}: give a whole number from {limits[0]} to {limits[1]}")
    check_range(name, value, limits)


def _is_number(value: object) -> TypeGuard[float]:
    low, high = NUMBER_LIMITS
    return isinstance(value, int | float) and not isinstance(value, bool) and low <= value <= high


def _spell(text: str, fields: Mapping[str, Value]) -> str:
    def spelled(match: re.Match[str]) -> str:
        return field if isinstance(field := fields[match[1]], str) else str(round(field, 2))

    return _PLACEHOLDER.sub(spelled, text)
