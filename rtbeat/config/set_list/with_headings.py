"""A set list as a table whose headings say what each column is."""

import re
from difflib import get_close_matches

from rtbeat.config.set_list.rows import CAPTION, COLUMNS, SIGNATURE, Row, on_line
from rtbeat.config.song import NUMBER, Song, plain, read_song
from rtbeat.errors import SettingError

HEADING_ROWS = 20  # at the top, among which the headings are looked for
HEADINGS = {
    "title": (
        *("title", "songtitle", "songname", "tracktitle", "trackname", "song", "songs", "tune", "track"),
        *("name", "piece", "titel", "titre", "titulo", "titolo"),
    ),
    "tempo": ("bpm", "tempobpm", "tempo", "beatsperminute"),
    "meter": ("meter", "metre", "timesignature", "timesig", "signature", "beatsperbar", "takt", "taktart"),
    "count-in": ("countin", "countinbeats", "countoff"),
    "follow": ("follow", "followmode"),
    "coast": ("coast", "coasting", "coasttime", "coastingtime", "coastseconds"),
    "program": ("program", "programme", "programchange", "midiprogram", "prog", "pc", "patch"),
    "channel": ("channel", "midichannel", "programchannel", "ch"),
}
TOTALS = ("total", "totals", "totaltime", "sum")
FIELD_OF = {heading: field for field, headings in HEADINGS.items() for heading in headings}


def read_with_headings(text: str, tables: dict[str, list[Row]]) -> list[Song] | None:
    """`tables` are the rows by each separator. None if there are no headings."""
    found = [
        (len(_fields(cells)), -index, rows)
        for rows in tables.values()
        for index, (_, cells) in enumerate(rows[:HEADING_ROWS])
        if _is_heading_row(cells, alone=max(len(others) for _, others in rows) == 1)
    ]
    if not found:
        return None
    _, index, rows = max(found, key=lambda candidate: candidate[:2])
    if rows is tables[COLUMNS]:
        rows = _under_headings(text, rows[-index:])
        return _read_table(rows[0], rows[1:])
    return _read_table(rows[-index], rows[1 - index :])


def _under_headings(text: str, rows: list[Row]) -> list[Row]:
    """Where spaces line columns up, an empty cell leaves no trace, so each goes to its nearest heading."""
    lines = text.split("\n")

    def spans(number: int) -> list[re.Match[str]]:
        return list(re.finditer(r"\S+(?:\s\S+)*", lines[number - 1]))

    headings, placed = spans(rows[0][0]), []
    for number, cells in rows:
        if len(cells) < len(headings):
            cells = [""] * len(headings)
            for cell in spans(number):
                gaps = [
                    min(abs(cell.start() - over.start()), abs(cell.end() - over.end())) for over in headings
                ]
                cells[gaps.index(min(gaps))] += cell[0]
        placed.append((number, cells))
    return placed


def heading_name(cell: str) -> str:
    return re.sub(r"\(.*\)|\[.*\]|[\W_]", "", plain(cell).replace("í", "i").replace("#", "number"))


def _fields(cells: list[str]) -> set[str]:
    return {FIELD_OF[heading] for cell in cells if (heading := heading_name(cell)) in FIELD_OF}


def _is_heading_row(cells: list[str], *, alone: bool) -> bool:
    """`alone`: this separator splits no row. A song may be called "Tempo", but then it has a number."""
    has_value = any(re.fullmatch(rf"{NUMBER}|{SIGNATURE}", cell) for cell in cells)
    return bool(_fields(cells)) and not has_value and not alone and sum(map(bool, cells)) > 1


def _read_table(headings: Row, rows: list[Row]) -> list[Song]:
    with on_line(headings[0]):
        columns = _columns(headings[1], [cells for _, cells in rows])
    songs = []
    for number, cells in rows:
        given = {
            field: cells[index] for field, index in columns.items() if index < len(cells) and cells[index]
        }
        is_caption = sum(map(bool, cells)) == 1 and CAPTION.fullmatch("".join(cells))
        is_total = set(given) <= {"title", "tempo"} and _is_total(cells, columns)
        if (
            given
            and not (is_caption or is_total)
            and list(map(heading_name, cells)) != list(map(heading_name, headings[1]))
        ):
            with on_line(number):
                if any(cells[len(headings[1]) :]):
                    raise SettingError("it has more cells than there are headings: put a cell that holds "
                                       "the separator in quotation marks")  # fmt: skip
                if "\n" in given.get("title", "") and any(mark in given["title"] for mark in "\t;|,"):
                    raise SettingError("a quotation mark is not closed: add the other")
                songs.append(read_song(given))
    return songs


def _is_total(cells: list[str], columns: dict[str, int]) -> bool:
    """The row in which a spreadsheet adds the lengths up. A song called "Total" has a tempo."""
    tempo = "".join(cells[columns["tempo"] :][:1]) if "tempo" in columns else ""
    return any(heading_name(cell) in TOTALS for cell in cells) and not re.fullmatch(NUMBER, tempo)


def _columns(headings: list[str], rows: list[list[str]]) -> dict[str, int]:
    """The index of each field's column. Other columns, such as the key, are the band's own business."""
    names = list(map(heading_name, headings))
    values = [[row[index] for row in rows if index < len(row) and row[index]] for index in range(len(names))]
    columns: dict[str, int] = {}
    for field, known in HEADINGS.items():
        rivals = sorted((known.index(name), index) for index, name in enumerate(names) if name in known)
        indices = [index for _, index in rivals if values[index]]
        if field == "title":  # "Track" and "Song" may also number the songs
            indices = [index for index in indices if not all(map(str.isdecimal, values[index]))][
                :1
            ] or indices
        if field == "tempo" and len(indices) > 1:  # "Tempo" may also say "slow"
            indices = [index for index in indices if any(map(str.isdecimal, "".join(values[index])))]
        if len(indices) > 1:
            first, second = (repr(headings[index]) for index in indices[:2])
            raise SettingError(f"{first} and {second} could both be the {field}: rename one of them")
        if indices:
            columns[field] = indices[0]
    for index, name in enumerate(names):
        if name in FIELD_OF or not values[index]:
            continue
        if all(re.fullmatch(SIGNATURE, plain(value)) for value in values[index]):  # as under "Time"
            columns.setdefault("meter", index)
        elif (near := get_close_matches(name, FIELD_OF, n=1, cutoff=0.85)) and FIELD_OF[
            near[0]
        ] not in columns:
            raise SettingError(
                f"the heading {headings[index]!r} is not known: did you mean {FIELD_OF[near[0]]}?"
            )
    if "title" not in columns and rows:
        leftmost = next(
            index for index, column in enumerate(values) if column
        )  # as under a heading in Polish
        if (
            names[leftmost] in FIELD_OF
            or "title" in _fields(headings)
            or all(map(str.isdecimal, values[leftmost]))
        ):
            raise SettingError("it is not clear which column has the titles: give it the heading Title")
        columns["title"] = leftmost
    return columns
