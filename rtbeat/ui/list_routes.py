"""The set list as the page edits it: rows of cells, with a role for each column."""

from collections.abc import Sequence
from typing import Any

from rtbeat.config.set_list.reading import read_table
from rtbeat.config.set_list.table import Remark, Row, Table, read_songs, table_of
from rtbeat.config.song import FIELDS, MOST_SONGS, Song
from rtbeat.errors import SettingError
from rtbeat.live.setup import Setup
from rtbeat.live.status import Status
from rtbeat.ui.fields import NOTHING, Fields

MOST_IGNORED = 20  # columns that are shown without a role


def version_of(songs: Sequence[Song]) -> int:
    return hash(tuple(songs)) % 2**32


def describe_list(songs: Sequence[Song]) -> dict[str, Any]:
    rows = [row.cells for row in table_of(songs).rows]
    return {"version": version_of(songs), "fields": FIELDS, "rows": rows}


def read_file(octets: bytes) -> dict[str, Any]:
    """The cells as they were written, for `use_table`. Empty columns are left out."""
    try:
        table = read_table(octets)
        _, all_remarks = read_songs(table)
        if not table.rows:
            raise SettingError("it has no songs: give a line to each, such as `Superstition 101`")
    except SettingError as error:
        raise SettingError(f"the set list: {error}") from None
    ignored = sorted(remark.column or 0 for remark in all_remarks if remark.kind == "ignored")
    columns = [at for at, role in enumerate(table.roles) if role or at in ignored[:MOST_IGNORED]]
    lines = {row.line for row in table.rows}
    remarks = [str(remark) for remark in table.remarks if remark.line not in lines]
    if hidden := len(ignored[MOST_IGNORED:]):
        remarks.append(f"{hidden} more columns are ignored, and not shown")
    return {
        "columns": [
            {"role": table.roles[at], "heading": table.headings.cell(at) if table.headings else ""}
            for at in columns
        ],
        "rows": [
            {
                "cells": [row.cell(at) for at in columns],
                "remarks": [_remark(remark) for remark in table.remarks if remark.line == row.line],
            }
            for row in table.rows
        ],
        "remarks": remarks,
    }


def use_table(setup: Setup, status: Status, fields: Fields) -> dict[str, Any]:
    """Make a table the set list, unless a row is wrong or the page only asks for a `check`.

    `origins` has each row's index in the list of that `version`, or None for a new song. Without
    `origins` the table is another list.
    """
    roles = fields.items("roles", str, NOTHING)
    rows = [
        Row(at, Fields({"row": cells}).items("row", str))
        for at, cells in enumerate(fields.items("rows", list))
    ]
    if len(rows) > MOST_SONGS:
        raise SettingError(f"the set list has {len(rows)} songs: give at most {MOST_SONGS}")
    if "title" not in roles:
        raise SettingError("no column holds the titles: choose Title above one of them")
    songs, remarks = read_songs(Table(rows, roles))
    wrong = [_remark(remark) | {"row": remark.line} for remark in remarks if remark.kind == "wrong"]
    if wrong or fields.get("check", bool, NOTHING):
        return {"used": False, "wrong": wrong}
    if fields.get("origins", list, NOTHING) is None:
        setup.load_songs(songs)
    elif fields.get("version", int) != version_of(setup.songs):
        raise SettingError("the set list has been changed elsewhere: make your change again")
    elif tuple(songs) != setup.songs:
        origins = fields.items("origins", int, NOTHING)[: len(songs)]
        setup.load_songs(songs, _place_after_edit(status, origins))
    return {"used": True, "wrong": []}


def _place_after_edit(status: Status, origins: Sequence[int | None]) -> int:
    """The chosen song stays so, or else the next that is left. A set that has not begun stays at its top."""
    current = status.set_list.current
    if current < 0 or (current == 0 and (status.timeline is None or status.armed)):
        return current
    left = [(was, now) for now, was in enumerate(origins) if was is not None and was >= current]
    return min(left)[1] if left else max(len(origins) - 1, 0)


def _remark(remark: Remark) -> dict[str, Any]:
    return {"kind": remark.kind, "text": remark.text}
