"""One song of a set list, and the reading of its values as people type them."""

import re
import unicodedata
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

from rtbeat.errors import SettingError, check_choice, check_range
from rtbeat.midi.messages import CHANNEL_LIMITS, DATA_LIMITS
from rtbeat.option import options_of
from rtbeat.settings import (
    BPM_LIMITS,
    COAST_LIMITS,
    FOLLOW_MODES,
    Follow,
    Settings,
    check_count_in,
    read_meter,
)
from rtbeat.timeline import USUAL_METER

FIELDS = (
    "title",
    "tempo",
    "meter",
    "count-in",
    "follow",
    "coast",
    "program",
    "channel",
    "transpose",
    "timecode",
)
MOST_SONGS = 300
LONGEST_TITLE = 100  # characters
TRANSPOSE_LIMITS = (-12, 12)  # semitones
TIMECODE_LIMITS = (0, 23 * 3600)  # seconds; time code ends at 24 hours, and the song needs room
NUMBER = r"\d{1,9}(?:[.,]\d{1,20})?(?:e[-+]\d\d)?"
TEMPO = re.compile(rf"(?:(?:[♩~≈@=]|ca?\.|about|approx\.?|bpm|tempo):?\s*)*({NUMBER})\s*(?:bpm)?")
BLANKS = ("", "-", "\N{EN DASH}", "\N{EM DASH}", "?", "n/a", "#n/a", "na", "null", "auto", "default")
NO_TEMPO = ("free", "rubato", "tbd", "tbc", "0")
COMMON_TIME = ("c", "common", "common time")
MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")


@dataclass(frozen=True, slots=True)
class Song:
    """What is None is left to the settings."""

    title: str
    tempo: float | None = None
    meter: int | str | None = None
    count_in: int | None = None
    follow: Follow | None = None
    coast: float | None = None
    program: int | None = None
    channel: int | None = None  # of the program change; the drums' if None
    transpose: int | None = None  # semitones above the learned recording
    timecode: float | None = None  # the second of time code at which that recording starts

    def fields(self) -> dict[str, Any]:
        """The values that are given, as `read_song` takes them."""
        values = {field: getattr(self, field.replace("-", "_")) for field in FIELDS}
        if self.timecode is not None:
            minutes, milliseconds = divmod(round(self.timecode * 1000), 60_000)
            clock = f"{minutes // 60:02}:{minutes % 60:02}:{milliseconds / 1000:06.3f}"
            values["timecode"] = clock.rstrip("0").removesuffix(".")
        return {field: value for field, value in values.items() if value is not None}

    def options(self) -> dict[str, Any]:
        """Those of the tracker that it has of its own."""
        names = [name for name, option in options_of(Settings).items() if option.by_song]
        values = {name: self.tempo if name == "bpm" else getattr(self, name) for name in names}
        return {name: value for name, value in values.items() if value is not None}

    def check(self) -> None:
        """Refuse a value that `read_song` would not have given."""
        Settings().for_song(**self.options())
        for name, value, limits in (
            ("the program", self.program, DATA_LIMITS),
            ("the channel", self.channel, CHANNEL_LIMITS),
            ("transpose", self.transpose, TRANSPOSE_LIMITS),
            ("the timecode", self.timecode, TIMECODE_LIMITS),
        ):
            if value is not None:
                check_range(name, value, limits)

    def describe(self) -> str:
        """Its tempo and meter, for the views."""
        tempo = self.tempo and f"{self.tempo:g} BPM"
        meter = f"in {self.meter}" if isinstance(self.meter, int) else self.meter
        return ", ".join(part for part in (tempo, meter) if part)


def read_song(cells: Mapping[str, object]) -> Song:
    """From the text of each of its `FIELDS`."""
    title = " ".join(unicodedata.normalize("NFC", str(cells.get("title", ""))).split())
    if not title:
        raise SettingError("the song has no title: give it one")
    if len(title) > LONGEST_TITLE:
        raise SettingError(f"the title has {len(title)} characters: shorten it to {LONGEST_TITLE}")
    values: dict[str, Any] = {}
    for field, cell in cells.items():
        check_choice("a song's key", field, FIELDS)
        if field != "title" and (text := plain(str(cell))) not in BLANKS:
            values[field.replace("-", "_")] = text if field == "count-in" else _READERS[field](text)
    if "count_in" in values:
        values["count_in"] = _count_in(values["count_in"], values.get("meter"))
    return Song(title, **values)


def plain(cell: str) -> str:
    """In lower case, and without the marks that keep a spreadsheet from changing it."""
    return " ".join(unicodedata.normalize("NFKC", cell).lower().split()).lstrip("='").strip('"')


def _number(name: str, text: str, unit: str, example: str) -> float:
    if not (match := re.fullmatch(rf"({NUMBER}) ?(?:{unit})?", text)):
        raise SettingError(f"{name} is {text!r}: give one number, such as {example}")
    return float(match[1].replace(",", "."))


def _whole(name: str, text: str, limits: tuple[int, int]) -> int:
    number = check_range(name, _number(name, text, "", str(limits[1])), limits)
    if not number.is_integer():
        raise SettingError(f"{name} is {text}: give a whole number")
    return int(number)


def _tempo(text: str) -> float | None:
    if text in NO_TEMPO:
        return None
    number = _number("the tempo", match[1] if (match := TEMPO.fullmatch(text)) else text, "", "120")
    return check_range("the tempo", number, BPM_LIMITS, "BPM")


def _meter(text: str) -> int | str:
    text = "4/4" if text in COMMON_TIME else re.sub(r" ?[/\N{FRACTION SLASH}] ?", "/", text)
    if re.fullmatch(NUMBER, text):
        return read_meter(_number("the meter", text, "", "4")).beats
    if date := re.fullmatch(rf"(\d\d?)\W+({'|'.join(MONTHS)})\w*|({'|'.join(MONTHS)})\w*\W+(\d\d?)", text):
        text = _signature_of_date(text, int(date[1] or date[4]), MONTHS.index(date[2] or date[3]) + 1)
    elif date := re.fullmatch(r"20\d\d-(\d\d)-(\d\d)|(\d\d?)[-./](\d\d?)[-./](?:20)?\d\d", text):
        text = _signature_of_date(text, int(date[1] or date[3]), int(date[2] or date[4]))
    read_meter(text)
    return text


def _signature_of_date(text: str, day: int, month: int) -> str:
    """Spreadsheets turn 3/4 into 4-Mar or 3-Apr, depending on the country."""
    signatures = {f"{top}/{bottom}" for top, bottom in ((day, month), (month, day)) if bottom in (4, 8)}
    if len(signatures) != 1:
        raise SettingError(f"the meter has become the date {text!r}: make the column text, and type it again")
    return signatures.pop()


def _count_in(text: str, meter: int | str | None) -> int | None:
    if text in ("yes", "on", "true", "1 bar", "one bar"):
        return None
    if text in ("2 bars", "two bars"):
        return 2 * read_meter(meter or USUAL_METER).beats
    beats = 0 if text in ("no", "off", "none", "false") else _number("the count-in", text, "beats", "8 beats")
    return check_count_in(beats)


def _follow(text: str) -> str:
    check_choice("follow", text, FOLLOW_MODES)
    return text


def _coast(text: str) -> float:
    return check_range("coast", _number("coast", text, "s|secs?|seconds?", "8 s"), COAST_LIMITS, "seconds")


def _transpose(text: str) -> int:
    signed = re.sub(r"^(?:down|[\N{MINUS SIGN}\N{EN DASH}])", "-", text).replace("up", "+").replace(" ", "")
    if not (match := re.fullmatch(r"([-+]?\d{1,9})(?:[.,]0+)?(?:st|semitones?)?", signed)):
        raise SettingError(f"transpose is {text!r}: give whole semitones, such as -2")
    return int(check_range("transpose", int(match[1]), TRANSPOSE_LIMITS, "semitones"))


def _timecode(text: str) -> float:
    """All three parts are needed, since 1:00 may be an hour or a minute. A frame's length is the output's."""
    match = re.fullmatch(r"(\d\d?):([0-5]\d):([0-5]\d(?:[.,]\d{1,6})?)(?:[:;]00)? ?([ap]m)?", text)
    if not match:
        raise SettingError(
            f"the timecode is {text!r}: give hours, minutes and seconds, such as 01:00:00 or 01:00:07.5"
        )
    hours = int(match[1]) % 12 + 12 * (match[4] == "pm") if match[4] else int(match[1])  # as spreadsheets do
    seconds = round(3600 * hours + 60 * int(match[2]) + float(match[3].replace(",", ".")), 3)
    if seconds > TIMECODE_LIMITS[1]:
        raise SettingError(f"the timecode is {text!r}: give at most {TIMECODE_LIMITS[1] // 3600}:00:00")
    return seconds


_READERS: dict[str, Callable[[str], object]] = {
    "tempo": _tempo,
    "meter": _meter,
    "follow": _follow,
    "coast": _coast,
    "program": lambda text: _whole("the program", text.removeprefix("pc").strip(), DATA_LIMITS),
    "channel": lambda text: _whole("the channel", text, CHANNEL_LIMITS),
    "transpose": _transpose,
    "timecode": _timecode,
}
