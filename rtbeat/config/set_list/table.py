"""A set list as rows of cells with a role for each column: to songs, and back to CSV."""

import csv
import io
import re
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal, NamedTuple

from rtbeat.config.song import FIELDS, MOST_SONGS, Song, read_song
from rtbeat.errors import SettingError

AS_TEXT = "\N{WORD JOINER}"  # invisible; a spreadsheet takes no cell that begins with it for a number or date


class Row(NamedTuple):
    line: int  # of the file, from 1
    cells: Sequence[str]

    def cell(self, column: int) -> str:
        return self.cells[column] if column < len(self.cells) else ""


class Remark(NamedTuple):
    """What the user must be told. A list with a line that is "wrong" is not played."""

    kind: Literal["skipped", "doubted", "ignored", "wrong"]
    line: int  # 0 for the file as a whole
    text: str
    column: int | None = None  # from 0

    def __str__(self) -> str:
        return f"line {self.line}: {self.text}" if self.line else self.text


@dataclass(frozen=True)
class Table:
    rows: Sequence[Row]  # one for each song
    roles: Sequence[str | None]  # of each column: one of a song's `FIELDS`, or None to ignore it
    headings: Row | None = None
    remarks: Sequence[Remark] = ()  # from finding the rows and columns


def read_songs(table: Table) -> tuple[list[Song], list[Remark]]:
    """The songs of the rows that are not wrong, and all remarks in the order of their lines."""
    if len(table.rows) > MOST_SONGS:
        raise SettingError(f"it has {len(table.rows)} songs: give at most {MOST_SONGS}")
    if twice := next((role for role in table.roles if role and table.roles.count(role) > 1), None):
        raise SettingError(f"two columns are the {twice}: choose one")
    songs, remarks = [], list(table.remarks)
    for row in table.rows:
        try:
            songs.append(read_song({role: row.cell(at) for at, role in enumerate(table.roles) if role}))
        except SettingError as error:
            remarks.append(Remark("wrong", row.line, str(error)))
    for column, role in enumerate(table.roles):
        if not role and (first := next((row for row in table.rows if row.cell(column)), None)):
            if table.headings and (heading := table.headings.cell(column)):
                line, name = table.headings.line, repr(heading)
            else:
                line, name = first.line, f"with {first.cell(column)!r}"
            remarks.append(Remark("ignored", line, f"the column {name} is ignored", column))
    return songs, sorted(remarks, key=lambda remark: remark.line)


def table_of(songs: Sequence[Song]) -> Table:
    """With a column for each field."""
    cells = [[_cell(song.fields().get(field, "")) for field in FIELDS] for song in songs]
    rows = [Row(line, song) for line, song in enumerate(cells, 2)]
    return Table(rows, FIELDS, Row(1, [field.capitalize() for field in FIELDS]))


def to_csv(songs: Sequence[Song]) -> bytes:
    """It reads back as the same songs, and a spreadsheet neither runs nor converts a title or a meter."""
    writer = csv.writer(text := io.StringIO(), quoting=csv.QUOTE_ALL)
    writer.writerow(field.capitalize() for field in FIELDS)
    for song in songs:
        values = [song.fields().get(field, "") for field in FIELDS]
        writer.writerow(_guarded(value) if isinstance(value, str) else _cell(value) for value in values)
    return text.getvalue().encode("utf-8-sig")  # without the mark, Excel garbles accents


def unguarded(cell: str) -> str:
    return re.sub(r"^'(?=[=+@-])", "", cell).removeprefix(AS_TEXT)


def _guarded(text: str) -> str:
    """Left bare is only what nothing would take for a formula, a value, a caption or a total."""
    if text.startswith(tuple("=+@-")):
        return f"'{text}"
    risky = re.search(r"^\W|\d|:$|\b(?:true|false|set|setlist|totals?|sum|encores?)\b|^_", text.lower())
    return AS_TEXT + text if risky else text


def _cell(value: object) -> str:
    return str(value).removesuffix(".0") if isinstance(value, float) else str(value)
