"""A set list as plain lines such as `Superstition 101`, or as columns that are known by their values."""

import re
from contextlib import suppress

from rtbeat.config.set_list.lines import ASIDE, field_of_value, inner_tempo, split_line, tempo_last
from rtbeat.config.set_list.rows import CAPTION, COLUMNS, SEPARATORS, SIGNATURE, Row, on_line
from rtbeat.config.set_list.with_headings import FIELD_OF, heading_name
from rtbeat.config.song import BLANKS, NUMBER, Song, plain, read_song
from rtbeat.errors import SettingError

MOST_CAPTION_LINES = 3
MOST_LEADING_COLUMNS = 4  # left of the titles
OCCASION = re.compile(  # a date, or what a list is called
    r"\d\d?[./-]\d\d?[./-]\d\d|\b20\d\d\b|\b(?:gig|set|songs|concert|tour|rehearsal|repertoire|live at)\b",
    re.IGNORECASE,
)


def read_without_headings(text: str, tables: dict[str, list[Row]]) -> list[Song]:
    """`tables` are the rows by each separator."""
    rows = _without_asides(_tempi_last(_unnumbered(_without_captions(_choose_rows(text, tables)))))
    kinds = [(index, field_of_value(cell)) for _, cells in rows for index, cell in enumerate(cells)]
    tempo_columns = {index for index, kind in kinds if kind == "tempo"}
    songs = []
    for number, cells in rows:
        with on_line(number):
            filled = [cell for cell in cells if cell]
            songs.append(
                read_song(_sort_cells(cells, tempo_columns) if filled[1:] else split_line("".join(filled)))
            )
    _check_bare_numbers(rows, songs)
    _check_inner_numbers(rows, songs)
    return songs


def _choose_rows(text: str, tables: dict[str, list[Row]]) -> list[Row]:
    """A comma is a separator only if it sets a value apart: it may also be part of a title."""

    def rows_with_values(separator: str) -> int:
        return sum(len(cells) > 1 and any(map(field_of_value, cells)) for _, cells in tables[separator])

    separator, lines = max(SEPARATORS[:-1], key=rows_with_values), text.split("\n")
    if not rows_with_values(separator):
        return [
            (number, [" ".join(lines[number - 1].split()).strip(" ,;")])
            for number, _ in tables[COLUMNS]
            if lines[number - 1].strip(" \t,;")
        ]
    rows = tables[separator]
    return [
        (number, [cells[0], *("" if plain(cell) in BLANKS else cell for cell in cells[1:])])
        for number, cells in rows
    ]


def _has_values(cells: list[str]) -> bool:
    if any(cells[1:]):
        return any(map(field_of_value, cells))
    return list(_fields_or_none(cells[0])) != ["title"] or bool(tempo_last(cells[0]))


def _without_captions(rows: list[Row]) -> list[Row]:
    """Leaves out "Set 2" and the like, and above songs that have tempi what stands apart or names the gig."""
    if rows and all(heading_name(word) in FIELD_OF for word in re.split(r"[ :/=]+", " ".join(rows[0][1]))):
        rows = rows[1:]
    apart = next((index for index in range(1, len(rows)) if rows[index][0] > rows[index - 1][0] + 1), 0)
    named = int(bool(rows and OCCASION.search(" ".join(rows[0][1]))))
    valued = [_has_values(cells) for _, cells in rows]
    for count in (apart, named):
        if (
            0 < count <= MOST_CAPTION_LINES
            and not any(valued[:count])
            and 2 * sum(valued) > len(rows) - count
        ):
            rows = rows[count:]
            break
    return [(number, cells) for number, cells in rows if any(cells[1:]) or not CAPTION.fullmatch(cells[0])]


def _unnumbered(rows: list[Row]) -> list[Row]:
    """Each set may count from 1 again."""
    places = [int(place[0]) if (place := re.match(r"\d{1,3}\b", cells[0])) else 0 for _, cells in rows]
    if 2 not in places or any(
        place not in (1, last + 1) for last, place in zip([0, *places], places, strict=False)
    ):
        return rows
    return [(number, [re.sub(r"^\d+[\s.):-]*", "", cells[0]), *cells[1:]]) for number, cells in rows]


def _tempi_last(rows: list[Row]) -> list[Row]:
    """For lines that all begin with their tempo, or have it on the next, as a table from a web page does."""
    lines = [cells[0] for _, cells in rows]
    if len(rows) < 2 or any(any(cells[1:]) for _, cells in rows):
        return rows
    if [field_of_value(line) for line in lines] == [None, "tempo"] * (len(rows) // 2):
        return [
            (number, [title, tempo])
            for (number, [title, *_]), tempo in zip(rows[::2], lines[1::2], strict=True)
        ]
    turned = [(number, [line]) for number, cells in rows if (line := tempo_last(cells[0]))]
    if len(turned) == len(rows) and not any("tempo" in _fields_or_none(line) for line in lines):
        return turned
    return rows


def _fields_or_none(line: str) -> dict[str, str]:
    with suppress(SettingError):
        return split_line(line)
    return {}


def _without_asides(rows: list[Row]) -> list[Row]:
    """Empties a column of keys or lengths, which left of the titles would be taken for them."""
    for index in range(MOST_LEADING_COLUMNS):
        column = [(cells[index], cells[index + 1 :]) for _, cells in rows if any(cells[index : index + 1])]
        if all(
            re.fullmatch(ASIDE, cell) and any(other and not field_of_value(other) for other in others)
            for cell, others in column
        ):
            rows = [
                (number, [cell * (at != index) for at, cell in enumerate(cells)]) for number, cells in rows
            ]
    return rows


def _sort_cells(cells: list[str], tempo_columns: set[int]) -> dict[str, str]:
    """Without headings, a cell is known by its value. The first that says nothing else is the title."""
    fields: dict[str, str] = {}
    has_tempo = "tempo" in map(field_of_value, cells)
    for index, cell in ((index, cell) for index, cell in enumerate(cells) if cell):
        in_place_of_tempo = index in tempo_columns and not has_tempo and not re.fullmatch(SIGNATURE, cell)
        field = "tempo" if in_place_of_tempo else field_of_value(cell) or "title"
        if field not in fields:
            fields[field] = cell
        elif field != "title" or re.fullmatch(NUMBER, cell) or re.fullmatch(NUMBER, fields[field]):
            raise SettingError(
                f"it is not clear what {fields[field]!r} and {cell!r} are: "
                "add a row of headings, such as Title, Tempo"
            )
    return fields


def _check_bare_numbers(rows: list[Row], songs: list[Song]) -> None:
    """In a list of titles with hardly a tempo, "Route 66" is as likely a title as a tempo."""
    timed = [row for row, song in zip(rows, songs, strict=True) if song.tempo]
    for number, (line, *others) in timed if len(songs) >= 4 * len(timed) else []:
        if not others and (bare := re.search(rf"[^\W\d] ({NUMBER})$", line)):
            raise SettingError(
                f"line {number}: {bare[1]} could be the tempo or part of the title: "
                f'write {line} bpm, or "{line}"'
            )


def _check_inner_numbers(rows: list[Row], songs: list[Song]) -> None:
    """A tempo with something unknown after it would silently become part of the title."""
    for (number, (line, *others)), song in zip(rows, songs, strict=True):
        if not (song.tempo or any(others) or line.endswith(('"', "”"))) and (
            tempo := inner_tempo(song.title)
        ):
            raise SettingError(
                f"line {number}: {tempo} could be the tempo or part of the title: "
                "end the line with the tempo, put the title in quotation marks, or use columns with headings"
            )
