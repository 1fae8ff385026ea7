"""Beat annotations as people have them: .beats, .txt, .lab, Sonic Visualiser's CSV, Audacity's labels."""

import re
from pathlib import Path
from typing import NamedTuple

import numpy as np

from rtbeat.dsp.arrays import Floats
from rtbeat.errors import RtbeatError
from rtbeat.measure.table import NUMBER_START, Row, fault, read_rows

TIME = re.compile(
    r"(?:(?:(\d{1,3}):)?(\d{1,4}):)?([-+]?(?:\d+[.,]?\d*|[.,]\d+)(?:e[-+]?\d\d?)?) ?s?", re.IGNORECASE
)
SPOILT_TIME = re.compile(r"nan|-?inf(inity)?|n/?a|#.*|.{1,8}[.,]\d+", re.IGNORECASE)
# Words in a header. Those for positions are in order of trust.
TIME_WORDS = {"time", "times", "timestamp", "start", "onset", "seconds", "secs", "sec", "s", "ms"}
POSITION_WORDS = ("position", "pos", "downbeat", "beat", "label", "value")
LONGEST_BAR = 16  # beats
ROUNDING = 0.001  # seconds by which a label may seem to end before it starts
INTERVAL_LIMITS = (0.05, 6)  # seconds that beats usually lie apart


class Annotation(NamedTuple):
    beats: Floats  # seconds, ascending
    downbeats: Floats | None  # those that start a bar, if the file says

    @property
    def meter(self) -> int | None:
        """The commonest number of beats in a bar; None without two downbeats."""
        if self.downbeats is None or len(self.downbeats) < 2:
            return None
        return int(np.bincount(np.diff(np.searchsorted(self.beats, self.downbeats))).argmax())


class _Columns(NamedTuple):
    time: int = 0
    label: int | None = None  # None: to be told from the values
    unit: float = 1.0  # seconds


def read_annotation(path: Path) -> Annotation:
    """The beats in the file at `path`. Whatever could be read in two ways is refused, with its line."""
    rows, columns = _body(path, read_rows(path))
    rows = [row for row in rows if row.fields[-1] != "onset"]  # as `analyze --onsets` adds them
    if len(rows) < 2:
        raise RtbeatError(f"{path} lists fewer than two beats: give one a line, in seconds")
    times = np.array([_time(path, row, columns.time) for row in rows]) * columns.unit
    intervals = np.diff(times)
    if (intervals < 0).any():
        row = rows[int(np.argmax(intervals < 0)) + 1]
        early = row.fields[columns.time]
        raise fault(path, row.line, f"{early} is earlier than the beat before: correct it, or sort the lines")
    usual = np.median(intervals)
    if not INTERVAL_LIMITS[0] <= usual <= INTERVAL_LIMITS[1]:
        raise fault(
            path, rows[1].line, f"the beats lie about {usual:g} s apart: give each beat once, in seconds"
        )
    label = _label_column(path, rows, times) if columns.label is None else columns.label
    starts = _bar_starts([_field(row, label) for row in rows])
    return Annotation(np.unique(times), np.unique(times[starts]) if starts else None)


def _body(path: Path, rows: list[Row]) -> tuple[list[Row], _Columns]:
    """The rows after any titles and header, and what the header says of them."""
    names: list[set[str]] = []  # the words in each field of the row before
    time = 0
    for index, row in enumerate(rows):
        if _is_data(row, time):
            return rows[index:], _columns(path, rows[index - 1], names, row) if index else _Columns()
        names = [set(re.findall("[a-z]+", name.lower())) for name in row.fields]
        time = _time_column(names)
    return [], _Columns()


def _is_data(row: Row, time: int) -> bool:
    """Even with a spoilt time, which would otherwise pass for a title and be lost without a word."""
    starts = any(NUMBER_START.match(_field(row, column)) for column in (0, time))
    return (
        starts
        or bool(SPOILT_TIME.fullmatch(row.fields[0]))
        or (len(row.fields) <= 3 and _number(_field(row, 1)) is not None)
    )


def _time_column(names: list[set[str]]) -> int:
    return next((index for index, words in enumerate(names) if words & TIME_WORDS), 0)


def _columns(path: Path, header: Row, names: list[set[str]], first: Row) -> _Columns:
    if len(names) != len(first.fields):  # a title, or names with spaces in a table parted by spaces
        names = [set().union(*names)]
    time = _time_column(names)
    if names[time] & {"frame", "frames", "sample", "samples"} and not names[time] & TIME_WORDS:
        raise fault(path, header.line, "the times are counted in frames or samples: export them in seconds")
    others = [(index, words) for index, words in enumerate(names) if index != time and not words & TIME_WORDS]
    label = next((index for word in POSITION_WORDS for index, words in others if word in words), None)
    return _Columns(time, label, 0.001 if names[time] & {"ms", "milliseconds"} else 1)


def _field(row: Row, column: int) -> str:
    return row.fields[column] if column < len(row.fields) else ""


def _number(text: str) -> float | None:
    """With a decimal point or comma; hours and minutes before colons count as seconds."""
    if not (match := TIME.fullmatch(text)):
        return None
    hours, minutes, seconds = match.groups("0")
    return 3600 * int(hours) + 60 * int(minutes) + float(seconds.replace(",", "."))


def _time(path: Path, row: Row, column: int) -> float:
    seconds = _number(text := _field(row, column))
    if seconds is None:
        raise fault(path, row.line, f"{text[:40]!r} is not a time: give seconds, or start the line with #")
    return seconds


def _label_column(path: Path, rows: list[Row], times: Floats) -> int:
    """The second column, unless that holds end times, as in Audacity's labels and .lab files."""
    ends = np.array([_number(_field(row, 1)) for row in rows], float)
    if (np.diff(times) == 1).all() and (np.diff(ends) > 0).all() and (np.diff(ends) != 1).any():
        raise fault(
            path, rows[0].line, "the first column may count the beats: add a header such as index,time"
        )
    if not (np.abs(ends - times) <= INTERVAL_LIMITS[1]).all() or (ends < times - ROUNDING).any():
        return 1
    for row, length in zip(rows, ends - times, strict=True):
        name = _field(row, 2)
        if length > INTERVAL_LIMITS[0] and re.search("[A-Za-z]", name) and "beat" not in name.lower():
            raise fault(
                path, row.line, f"{name[:40]!r} names a stretch, not a beat: give a file of beats alone"
            )
    return 2


def _bar_starts(labels: list[str]) -> list[int]:
    """The indices of the downbeats, from labels such as 1 2 3 4, 1 0 0 0, 7.1 7.2 or "downbeat"."""
    if all(re.fullmatch(r"\d+[.,:|]0?[1-9]\d?", label) for label in labels):
        labels = [re.split(r"\D", label)[1] for label in labels]
    positions = [1 if label.lower() == "downbeat" else _number(label) for label in labels]
    known = {position for position in positions if position is not None}
    # A running count is no position, and with 0 1 2 3 it is unclear which comes first.
    if not known <= set(range(LONGEST_BAR + 1)) or {0, 2} <= known:
        return []
    starts = [index for index, position in enumerate(positions) if position == 1]
    return starts if 1 < len(starts) < len(labels) else []
