"""A set list as plain lines such as `Superstition 101`, or as columns that are known by their values."""

import re

from rtbeat.config.set_list.rows import CAPTION, COLUMNS, SEPARATORS, SIGNATURE, Row, on_line
from rtbeat.config.set_list.with_headings import FIELD_OF, heading_name
from rtbeat.config.song import BLANKS, NUMBER, TEMPO, Song, plain, read_song
from rtbeat.errors import SettingError
from rtbeat.settings import BPM_LIMITS, FOLLOW_MODES

MOST_CAPTION_LINES = 3
NUMBERING = re.compile(r"(?:\d{1,3}(?:[.):]| +[-\u2013])|[-*•]) +(?=\S)")
GAP = r"[\s,:@(\[\u2013\u2014-]"
LAST_VALUE = re.compile(
    rf"{GAP}+(?:in )?(?P<value>{SIGNATURE}|(?:[♩~]=?|bpm:? ?)?{NUMBER}(?: ?bpm)?)[)\].,]*$", re.IGNORECASE
)


def read_without_headings(text: str, tables: dict[str, list[Row]]) -> list[Song]:
    """`tables` are the rows by each separator."""
    rows = _unnumbered(_without_captions(_choose_rows(text, tables)))
    kinds = [(index, _field_of_value(cell)) for _, cells in rows for index, cell in enumerate(cells)]
    tempo_columns = {index for index, kind in kinds if kind == "tempo"}
    songs = []
    for number, cells in rows:
        with on_line(number):
            filled = [cell for cell in cells if cell]
            songs.append(
                read_song(_sort_cells(cells, tempo_columns) if filled[1:] else _split_line("".join(filled)))
            )
    _check_bare_numbers(rows, songs)
    return songs


def _choose_rows(text: str, tables: dict[str, list[Row]]) -> list[Row]:
    """A comma is a separator only if it sets a value apart: it may also be part of a title."""

    def rows_with_values(separator: str) -> int:
        return sum(len(cells) > 1 and any(map(_field_of_value, cells)) for _, cells in tables[separator])

    separator, lines = max(SEPARATORS[:-1], key=rows_with_values), text.split("\n")
    if not rows_with_values(separator):
        return [
            (number, [lines[number - 1].strip(" \t,;")])
            for number, _ in tables[COLUMNS]
            if lines[number - 1].strip(" \t,;")
        ]
    rows = tables[separator]
    return [
        (number, [cells[0], *("" if plain(cell) in BLANKS else cell for cell in cells[1:])])
        for number, cells in rows
    ]


def _without_captions(rows: list[Row]) -> list[Row]:
    """Leaves out "Set 2" and the like, and what stands apart above songs that have tempi."""

    def has_values(cells: list[str]) -> bool:
        return any(map(_field_of_value, cells)) if any(cells[1:]) else bool(LAST_VALUE.search(cells[0]))

    if rows and all(heading_name(word) in FIELD_OF for word in " ".join(rows[0][1]).split()):
        rows = rows[1:]
    apart = next((index for index in range(1, len(rows)) if rows[index][0] > rows[index - 1][0] + 1), 0)
    above, below = ([has_values(cells) for _, cells in part] for part in (rows[:apart], rows[apart:]))
    if apart <= MOST_CAPTION_LINES and not any(above) and 2 * sum(below) > len(below):
        rows = rows[apart:]
    return [(number, cells) for number, cells in rows if any(cells[1:]) or not CAPTION.fullmatch(cells[0])]


def _unnumbered(rows: list[Row]) -> list[Row]:
    if len(rows) < 2 or not all(
        re.match(rf"0*{place}\b", cells[0]) for place, (_, cells) in enumerate(rows, 1)
    ):
        return rows
    return [(number, [re.sub(r"^\d+[\s.):-]*", "", cells[0]), *cells[1:]]) for number, cells in rows]


def _field_of_value(cell: str) -> str | None:
    text = plain(cell)
    if tempo := TEMPO.fullmatch(text):
        low, high = BPM_LIMITS
        return "tempo" if tempo[1] != text or low <= float(text.replace(",", ".")) <= high else None
    return "meter" if re.fullmatch(SIGNATURE, text) else "follow" if text in FOLLOW_MODES else None


def _sort_cells(cells: list[str], tempo_columns: set[int]) -> dict[str, str]:
    """Without headings, a cell is known by its value. The first that says nothing else is the title."""
    fields: dict[str, str] = {}
    has_tempo = "tempo" in map(_field_of_value, cells)
    for index, cell in ((index, cell) for index, cell in enumerate(cells) if cell):
        in_place_of_tempo = index in tempo_columns and not has_tempo and not re.fullmatch(SIGNATURE, cell)
        field = "tempo" if in_place_of_tempo else _field_of_value(cell) or "title"
        if field not in fields:
            fields[field] = cell
        elif field != "title" or re.fullmatch(NUMBER, cell) or re.fullmatch(NUMBER, fields[field]):
            raise SettingError(
                f"it is not clear what {fields[field]!r} and {cell!r} are: "
                "add a row of headings, such as Title, Tempo"
            )
    return fields


def _split_line(line: str) -> dict[str, str]:
    """A title, and then its tempo and meter if it has them. Quotation marks keep a number in the title."""
    fields: dict[str, str] = {}
    line = NUMBERING.sub("", line, count=1) if NUMBERING.match(line) else line
    while (last := LAST_VALUE.search(line)) and last.start():
        if (field := _field_of_value(last["value"])) is None or field in fields:
            break
        if re.search(r"\d$", line[: last.start()]) and line[last.start() : last.start("value")] in "-\u2013":
            raise SettingError(f"{line!r} ends in a range: give one tempo")
        fields[field], line = last["value"], line[: last.start()]
    return fields | {"title": re.sub(r'^["“]([^"“”]*)["”]$', r"\1", line)}


def _check_bare_numbers(rows: list[Row], songs: list[Song]) -> None:
    """In a list of titles with hardly a tempo, "Route 66" is as likely a title as a tempo."""
    timed = [row for row, song in zip(rows, songs, strict=True) if song.tempo]
    for number, (line, *others) in timed if len(songs) >= 4 * len(timed) else []:
        if not others and (bare := re.search(rf"[^\W\d] ({NUMBER})$", line)):
            raise SettingError(
                f"line {number}: {bare[1]} could be the tempo or part of the title: "
                f'write {line} bpm, or "{line}"'
            )
