"""The lines of a set list, split into cells."""

import csv
import io
import re
from collections.abc import Iterator
from contextlib import contextmanager

from rtbeat.errors import SettingError

COLUMNS = "  "  # stands for any run of spaces that lines columns up
SEPARATORS = ("\t", ";", "|", ",", COLUMNS)
SIGNATURE = r"\d\d? ?/ ?(?:2|4|8|16)"
RULE = re.compile(r"[-=_*+:| \t]*|```\w*")  # or the fence around text that was copied from a chat
CAPTION = re.compile(
    r"#(?!\d).*|.*\bset ?list\b.*|set \d+:?|encores?:|[-=*]{2,}[^-=*]+[-=*]{2,}", re.IGNORECASE
)


Row = tuple[int, list[str]]  # the number of its line, and its cells


@contextmanager
def on_line(number: int) -> Iterator[None]:
    try:
        yield
    except SettingError as error:
        raise SettingError(f"line {number}: {error}") from None


def split_rows(text: str, separator: str) -> list[Row]:
    """Those that are not empty."""
    rows: list[Row] = []
    if separator == COLUMNS:
        rows = [
            (number, re.split(r"\s{2,}", line.strip())) for number, line in enumerate(text.split("\n"), 1)
        ]
    else:
        try:
            reader, number = csv.reader(io.StringIO(text), delimiter=separator, skipinitialspace=True), 1
            for cells in reader:
                rows.append((number, [cell.strip() for cell in cells]))
                number = reader.line_num + 1
        except csv.Error:
            raise SettingError(f"line {number}: a quotation mark is not closed: add the other") from None
    return [(number, cells) for number, cells in rows if not RULE.fullmatch("".join(cells))]
