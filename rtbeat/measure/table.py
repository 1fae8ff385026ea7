"""The rows of a text table of numbers, however a person or a program saved it."""

import csv
import re
import unicodedata
from pathlib import Path
from typing import NamedTuple

from rtbeat.errors import RtbeatError
from rtbeat.util.encoding import decode_text

LARGEST = 16_000_000  # bytes
LONGEST_LINE = 10_000  # characters
# Empty rows, comments, a spreadsheet's "sep=;", and the frequency lines of Audacity's spectral labels.
# A spreadsheet's error, such as #VALUE!, is no comment.
NO_ROW = re.compile(r"""[\s,;|"]*$|\s*"?(#(?!N/A|[A-Z/0]+[!?])|%|//|```|\\|sep=)""")
NUMBER_START = re.compile(r"""["'\s]*[-+]?[.,]?\d""")
DECIMAL_COMMA_THEN_SPACE = re.compile(r"[-\d:]+,\d+ +[^, ]")


class Row(NamedTuple):
    line: int  # from 1
    fields: list[str]


def read_rows(path: Path) -> list[Row]:
    """Every row that holds something, titles and headers too. A decimal comma stays within its field."""
    lines = {}
    for number, line in enumerate(re.split(r"\r*\n|\r", _read_text(path)), 1):
        if len(line) > LONGEST_LINE or "\0" in line:
            raise fault(path, number, "this is not a line of text: save the beats as text, one a line")
        if not NO_ROW.match(line):
            lines[number] = line.strip(" ")
    delimiter = _delimiter(path, lines)
    return [Row(number, _split(line, delimiter)) for number, line in lines.items()]


def fault(path: Path, line: int, message: str) -> RtbeatError:
    return RtbeatError(f"{path}, line {line}: {message}")


def _read_text(path: Path) -> str:
    try:
        with path.open("rb") as file:
            data = file.read(LARGEST + 1)
    except OSError as error:
        raise RtbeatError(f"{path} cannot be read ({error.strerror}): check the file") from None
    if len(data) > LARGEST:
        raise RtbeatError(f"{path} is larger than {LARGEST // 1_000_000} MB: check that it lists beats")
    text = unicodedata.normalize("NFKC", decode_text(data))
    return text.replace("\ufeff", "").replace("\N{MINUS SIGN}", "-").rstrip("\x1a")


def _delimiter(path: Path, lines: dict[int, str]) -> str:
    """What parts the columns; a space stands for any blanks."""
    numeric = {number: line for number, line in lines.items() if NUMBER_START.match(line)} or lines
    bare = {number: re.sub(r'"[^"]*"', '""', line).strip() for number, line in numeric.items()}
    for delimiter in "\t;|":
        if 2 * sum(delimiter in line for line in bare.values()) > len(bare):
            return delimiter
    with_commas = {number: line for number, line in bare.items() if "," in line.split(" ")[0]}
    if not with_commas:
        return "," if all(re.search(" ,", line) for line in bare.values()) else " "
    starts = [line.split(",")[0] for line in with_commas.values()]
    if any(not re.fullmatch(r"[-\d:]*", start) for start in starts):
        return ","  # after a decimal point, a quotation or a word
    if all(re.search(r",\d+\.\d", line) for line in with_commas.values()):
        return ","  # before a number with a decimal point
    if any(DECIMAL_COMMA_THEN_SPACE.match(line) for line in with_commas.values()):
        return " "
    return _read_commas(path, with_commas, [line for number, line in lines.items() if number < min(numeric)])


def _read_commas(path: Path, lines: dict[int, str], titles: list[str]) -> str:
    """Whether "1,5" is one and a half seconds, or a beat at 1 s with the label 5."""
    parts = [line.split(",") for line in lines.values()]
    whole_seconds = [part[0] for part in parts]
    could_be_columns = len(set(whole_seconds)) == len(parts)
    if not any(part[1][:1].isdigit() for part in parts):
        return ","
    if could_be_columns and titles and {len(part) for part in parts} == {titles[-1].count(",") + 1}:
        return ","
    if all(len(part) == 2 for part in parts) and not (
        could_be_columns and all(len(part[1]) == 1 for part in parts)
    ):
        return " "
    number, line = next(iter(lines.items()))
    cure = "write times with a decimal point, or part the columns with tabs or semicolons"
    raise fault(
        path, number, f"the comma in {line[:40]!r} may be a decimal comma or part two columns: {cure}"
    )


def _split(line: str, delimiter: str) -> list[str]:
    if delimiter == " ":
        line = " ".join(line.split())
    fields = next(csv.reader([line], delimiter=delimiter, skipinitialspace=True))
    return [field.strip().strip("'") for field in fields]
