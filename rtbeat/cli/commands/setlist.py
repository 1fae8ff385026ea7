"""`rtbeat setlist`: show how a set list is read."""

import argparse
import json
from pathlib import Path

from rtbeat.cli.progress import complain
from rtbeat.config.set_list.reading import load_set_list
from rtbeat.config.set_list.table import table_of
from rtbeat.config.song import Song
from rtbeat.util.text import printable


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.epilog = "Lines that are skipped or doubted, and ignored columns, are named on standard error."
    parser.add_argument("file", metavar="FILE", type=Path, help="the set list: text, CSV or .xlsx")
    parser.add_argument("--json", action="store_true", help="print the songs as a JSON array")


def run(args: argparse.Namespace) -> int:
    remarks: list[str] = []
    songs = load_set_list(args.file, remarks.append)
    print(json.dumps([song.fields() for song in songs]) if args.json else _columns(songs), flush=True)
    for remark in remarks:  # last, so that a long list does not push them off the screen
        complain(remark)
    return 0


def _columns(songs: list[Song]) -> str:
    from rich.cells import cell_len, set_cell_size

    table = table_of(songs)
    columns = [["#", *map(str, range(1, len(songs) + 1))]]
    for at, role in enumerate(table.roles):
        if role and any(cells := [printable(row.cell(at)) for row in table.rows]):
            columns.append([role.capitalize(), *cells])
    widths = [max(map(cell_len, column)) for column in columns]
    return "\n".join(
        "  ".join(map(set_cell_size, row, widths)).rstrip() for row in zip(*columns, strict=True)
    )
