"""Finding the songs' rows and columns in a text. The rules are those of docs/set-list.md."""

import csv
import io
import re
from dataclasses import replace

from rtbeat.config.set_list.lines import read_lines, split_line, unnumbered
from rtbeat.config.set_list.table import AS_TEXT, Remark, Row, Table, unguarded
from rtbeat.config.set_list.values import (
    HEADINGS,
    KEY_OR_LENGTH,
    SIGNATURE,
    field_headed,
    field_of,
    find_roles,
    heading_name,
)
from rtbeat.config.song import BLANKS, NUMBER, plain
from rtbeat.errors import SettingError

SPACES = "  "  # stands for any run of spaces that lines columns up
SEPARATORS = ("\t", ";", "|", ",", "\N{FULLWIDTH COMMA}", SPACES)
HEADING_ROWS = 20  # at the top, among which the headings are looked for
TOP_LINES = 3  # that a caption above the list may have
EMPTY = re.compile(r'[-=_*+:|,;"\s]*|```\w*|"?sep=.?"?')  # also a rule, a chat's fence, and Excel's hint
CAPTION = re.compile(
    r"#(?!\d).*|.*\bset ?list\b.*|\w.*:|[-=*]{2,}[^-=*]+[-=*]{2,}"
    r"|\W*(?:set ?(?:\d|one|two|three|i+|[abc])|(?:first|second|third|\d\w\w) set)(?: ?[^\w\s'].*|\W*)",
    re.IGNORECASE,
)
OCCASION = re.compile(  # a date, or what a list is called
    r"\d\d?[./-]\d\d?[./-]\d\d|\b20\d\d\b|\b(?:gig|songs|concert|tour|rehearsal|repertoire|live at)\b"
    r"|\bset(?: for\b| at\b| ?[^a-z ]|$)",
    re.IGNORECASE,
)
TOTALS = ("total", "totals", "totaltime", "sum")


def find_table(text: str) -> Table:
    """Every line with words in it ends up as the headings, in a row, or in a remark."""
    lines = {number: line for number, line in enumerate(text.split("\n"), 1) if not EMPTY.fullmatch(line)}
    splits = {mark: [row for row in _split(text, mark) if row.line in lines] for mark in SEPARATORS}
    table, used = _with_headings(lines, splits) or _without_headings(lines, splits)
    totals = {row.line for row in table.rows if _is_total(row, last=row is table.rows[-1])}
    skipped = [
        Remark("skipped", number, f"{_bare(line)!r} is skipped, as it seems to be no song")
        for number, line in lines.items()
        if number not in used or number in totals
    ]
    rows = [Row(row.line, list(map(unguarded, row.cells))) for row in table.rows if row.line not in totals]
    return replace(table, rows=rows, remarks=[*table.remarks, *skipped])


def _split(text: str, separator: str) -> list[Row]:
    if separator == SPACES:
        return [Row(at, re.split(r"\s{2,}", line.strip())) for at, line in enumerate(text.split("\n"), 1)]
    rows, number = [], 1
    try:
        for cells in (reader := csv.reader(io.StringIO(text), delimiter=separator, skipinitialspace=True)):
            rows.append(Row(number, [cell.strip() for cell in cells]))
            number = reader.line_num + 1
    except csv.Error:
        raise SettingError(f"line {number}: a quotation mark is not closed: add the other") from None
    return rows


def _with_headings(lines: dict[int, str], splits: dict[str, list[Row]]) -> tuple[Table, set[int]] | None:
    """The table, and the lines that it was made from. None if no row holds headings."""
    candidates = []
    for separator, rows in splits.items():
        for index, row in enumerate(rows[:HEADING_ROWS]):
            known = len({field_headed(cell) for cell in row.cells} - {None})
            under_songs = any(field_of(cell) for above in rows[:index] for cell in above.cells)
            has_value = any(re.fullmatch(rf"{NUMBER}|{SIGNATURE}", c) or field_of(c) for c in row.cells)
            if known > under_songs and sum(map(bool, row.cells)) > 1 and not has_value:
                candidates.append((known, -index, separator))
    if not candidates:
        return None
    _, index, separator = max(candidates, key=lambda candidate: candidate[:2])
    headings, *rows = splits[separator][-index:]
    if separator == SPACES:
        rows = [_lined_up(row, lines[row.line], lines[headings.line]) for row in rows]
    rows = [row for row in rows if not _is_caption(row, headings)]
    roles = find_roles(rows, headings)
    rows = [row for row in rows if any(row.cell(at) for at, role in enumerate(roles) if role)]
    remarks = [
        Remark("wrong", row.line, f"it has more cells than there are headings: put a cell that holds "
               f"{separator!r} in quotation marks")
        for row in rows
        if any(row.cells[len(headings.cells) :])
    ]  # fmt: skip
    if "title" in roles and field_headed(name := headings.cell(roles.index("title"))) != "title":
        remarks.append(Remark("doubted", headings.line, f"the column {name!r} is taken for the titles"))
    return _table(Table(rows, roles, headings, remarks), separator)


def _without_headings(lines: dict[int, str], splits: dict[str, list[Row]]) -> tuple[Table, set[int]]:
    texts = _without_captions({number: _bare(line) for number, line in lines.items()})
    for separator in SEPARATORS[:-1]:
        rows = [row for row in splits[separator] if row.line in texts]
        firsts = unnumbered([row.cells[0] for row in rows])
        rows = [Row(row.line, [first, *row.cells[1:]]) for row, first in zip(rows, firsts, strict=True)]
        if rows and _are_columns(table := Table(rows, find_roles(rows, None)), texts, separator):
            return _table(table, separator)
    used, words = set(texts), list(texts.values())
    if len(words) > 1 and list(map(field_of, words)) == [None, "tempo"] * (len(words) // 2):
        # A table from a web page, pasted with each cell on a line of its own.
        rows = [Row(line, words[at : at + 2]) for at, line in enumerate(texts) if at % 2 == 0]
        return Table(rows, ("title", "tempo")), used
    return read_lines(texts), used


def _table(table: Table, separator: str) -> tuple[Table, set[int]]:
    """Adds the lines that it was made from, of which a cell in quotation marks may span several."""
    used, remarks = set[int](), list(table.remarks)
    for row in filter(None, (table.headings, *table.rows)):
        used.update(range(row.line, row.line + 1 + "".join(row.cells).count("\n")))
        for cell, role in zip(row.cells, table.roles, strict=False):
            if role and "\n" in cell and separator in cell:
                raise SettingError(f"line {row.line}: a quotation mark is not closed: add the other")
            if separator in cell.partition("\n")[2]:
                remarks.append(Remark("doubted", row.line, "its quotation marks take in the lines after it"))
    return replace(table, remarks=remarks), used


def _without_captions(texts: dict[int, str]) -> dict[int, str]:
    """Above songs that have tempi, a caption is also what stands apart or names the gig."""
    timed = {number for number, text in texts.items() if split_line(text).tempo}
    top = list(texts)[:TOP_LINES]
    apart = next((top[: at + 1] for at, number in enumerate(top) if number + 1 not in texts), [])
    named = [number for number in top[:1] if OCCASION.search(texts[number])]
    captions = {number for number in top[:1] if _only_headings(texts[number])}
    for block in (apart, named):
        below = [bool(re.search(r"\d[\d/]", text)) for number, text in texts.items() if number not in block]
        if timed.isdisjoint(block) and 2 * sum(below) > len(below):
            captions.update(block)
    for number, text in texts.items():
        if CAPTION.fullmatch(text) and (text.startswith("#") or number not in timed):
            captions.add(number)
    return {number: text for number, text in texts.items() if number not in captions}


def _only_headings(text: str) -> bool:
    return all(heading_name(word) in HEADINGS for word in re.split(r"[ :/=-]+", text))


def _is_caption(row: Row, headings: Row) -> bool:
    filled = [cell for cell in row.cells if cell]
    is_alone = len(filled) == 1 and not filled[0].startswith(AS_TEXT) and CAPTION.fullmatch(filled[0])
    return bool(is_alone) or list(map(heading_name, row.cells)) == list(map(heading_name, headings.cells))


def _is_total(row: Row, *, last: bool) -> bool:
    """A song called "Total" has a tempo. So may the last row, where a spreadsheet adds everything up."""
    named = any(heading_name(cell) in TOTALS and not cell.startswith(AS_TEXT) for cell in row.cells)
    return named and (last or not any(map(field_of, row.cells)))


def _are_columns(table: Table, texts: dict[int, str], separator: str) -> bool:
    """Whether the tempi stand under each other. A comma may as well be part of a title."""
    field = next((field for field in ("tempo", "meter", "follow") if field in table.roles), None)
    if not (field and "title" in table.roles):
        return False
    column = table.roles.index(field)
    valued = [row for row in table.rows if field_of(row.cell(column)) == field]
    for row in table.rows:
        if row not in valued and split_line(texts[row.line]).tempo:
            is_split = len(row.cells) > (column if separator == "," else 1)
            if not (is_split and plain(row.cell(column)) in BLANKS) or "tempo" in map(field_of, row.cells):
                return False
    words = [cell for cell in valued[0].cells[:column] if not re.fullmatch(KEY_OR_LENGTH, cell)]
    return len(valued) > 1 or len(words) < 2 or ", " not in texts[valued[0].line]


def _lined_up(row: Row, line: str, heading_line: str) -> Row:
    """Where spaces line columns up, an empty cell leaves no trace, so each goes to its nearest heading."""
    cells, headings = (list(re.finditer(r"\S+(?:\s\S+)*", text)) for text in (line, heading_line))
    placed = [""] * len(headings)
    for cell in cells:
        gaps = [min(abs(cell.start() - over.start()), abs(cell.end() - over.end())) for over in headings]
        placed[gaps.index(min(gaps))] += cell[0]
    return Row(row.line, placed) if len(cells) < len(headings) else row


def _bare(line: str) -> str:
    return re.sub(r"[^\S\t]+", " ", line).strip(" \t,;|")
