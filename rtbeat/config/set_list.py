"""A set list, read from a table with headings, from columns without them, or from plain lines."""

import csv
import io
import re
from collections.abc import Iterator
from contextlib import contextmanager
from difflib import get_close_matches
from pathlib import Path

from rtbeat.config.config_file import Config
from rtbeat.config.song import BLANKS, MOST_SONGS, NUMBER, TEMPO, Song, plain, read_song
from rtbeat.config.text_file import decode_text
from rtbeat.errors import RtbeatError, SettingError
from rtbeat.settings import BPM_LIMITS, FOLLOW_MODES

LARGEST_FILE = 200_000  # bytes
LONGEST_LINE = 2000  # characters
HEADING_ROWS = 20  # at the top, among which the headings are looked for
COLUMNS = "  "  # stands for any run of spaces that lines columns up
SEPARATORS = ("\t", ";", "|", ",", COLUMNS)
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
FIELD_OF = {heading: field for field, headings in HEADINGS.items() for heading in headings}
SIGNATURE = r"\d\d? ?/ ?(?:2|4|8|16)"
RULE = re.compile(r"[-=_*+:| \t]*")
CAPTION = re.compile(r"#(?!\d).*|.*\bset ?list\b.*|set \d+:?|encores?:", re.IGNORECASE)
NUMBERING = re.compile(r"(?:\d{1,3}(?:[.):]| +[-\u2013])|[-*•]) +(?=\S)")
GAP = r"[\s,:@(\[\u2013\u2014-]"
LAST_VALUE = re.compile(
    rf"{GAP}+(?:in )?(?P<value>{SIGNATURE}|(?:[♩~]=?|bpm:? ?)?{NUMBER}(?: ?bpm)?)[)\].,]*$", re.IGNORECASE
)

Row = tuple[int, list[str]]  # the number of its line, and its cells


def load_set_list(path: Path) -> list[Song]:
    try:
        with path.open("rb") as file:
            octets = file.read(LARGEST_FILE + 1)
    except OSError as error:
        raise RtbeatError(f"the set list {path} cannot be read ({error.strerror}): check its name") from None
    return read_set_list(octets, str(path))


def read_set_list(octets: bytes, name: str = "the set list") -> list[Song]:
    """`name` is for the message of the `SettingError` that anything unclear raises."""
    try:
        if len(octets) > LARGEST_FILE:
            raise SettingError(f"it is over {LARGEST_FILE // 1000} kB: give a list of songs, as text or CSV")
        return _checked(_read_text(decode_text(octets)))
    except SettingError as error:
        raise SettingError(f"{name}{',' if str(error).startswith('line ') else ':'} {error}") from None


def stored_songs(config: Config) -> list[Song]:
    """The set list that the page has saved in the settings file."""
    with config.at("songs"):
        tables = config.values.get("songs", [])
        if not (isinstance(tables, list) and all(isinstance(table, dict) for table in tables)):
            raise SettingError("songs must be tables: begin each song with [[songs]]")
        return _checked([read_song(table) for table in tables]) if tables else []


def _checked(songs: list[Song]) -> list[Song]:
    if not songs:
        raise SettingError("it has no songs: give a line to each, such as `Superstition 101`")
    if len(songs) > MOST_SONGS:
        raise SettingError(f"it has {len(songs)} songs: give at most {MOST_SONGS}")
    return songs


@contextmanager
def _on_line(number: int) -> Iterator[None]:
    try:
        yield
    except SettingError as error:
        raise SettingError(f"line {number}: {error}") from None


def _read_text(text: str) -> list[Song]:
    text = re.sub(r"\A\"?sep=.\"?(?=\n)", "", text, flags=re.IGNORECASE)  # Excel's hint
    for number, line in enumerate(text.split("\n"), 1):
        if len(line) > LONGEST_LINE:
            raise SettingError(
                f"line {number}: it is over {LONGEST_LINE} characters: give a line to each song"
            )
    tables = {separator: _rows(text, separator) for separator in SEPARATORS}
    found = [
        (len(_fields(cells)), -index, rows)
        for rows in tables.values()
        for index, (_, cells) in enumerate(rows[:HEADING_ROWS])
        if _is_heading_row(cells, alone=max(len(others) for _, others in rows) == 1)
    ]
    if not found:
        return _read_without_headings(text, tables)
    _, index, rows = max(found, key=lambda candidate: candidate[:2])
    if rows is tables[COLUMNS]:
        rows = _under_headings(text, rows[-index:])
        return _read_table(rows[0], rows[1:])
    return _read_table(rows[-index], rows[1 - index :])


def _rows(text: str, separator: str) -> list[Row]:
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


def _heading(cell: str) -> str:
    return re.sub(r"\(.*\)|\[.*\]|[\W_]", "", plain(cell).replace("í", "i").replace("#", "number"))


def _fields(cells: list[str]) -> set[str]:
    return {FIELD_OF[heading] for cell in cells if (heading := _heading(cell)) in FIELD_OF}


def _is_heading_row(cells: list[str], *, alone: bool) -> bool:
    """`alone`: this separator splits no row. A song may be called "Tempo", but then it has a number."""
    has_value = any(re.fullmatch(rf"{NUMBER}|{SIGNATURE}", cell) for cell in cells)
    return bool(_fields(cells)) and not has_value and not alone and sum(map(bool, cells)) > 1


def _read_table(headings: Row, rows: list[Row]) -> list[Song]:
    with _on_line(headings[0]):
        columns = _columns(headings[1], [cells for _, cells in rows])
    songs = []
    for number, cells in rows:
        given = {
            field: cells[index] for field, index in columns.items() if index < len(cells) and cells[index]
        }
        is_caption = sum(map(bool, cells)) == 1 and CAPTION.fullmatch("".join(cells))
        if given and not is_caption and list(map(_heading, cells)) != list(map(_heading, headings[1])):
            with _on_line(number):
                if any(cells[len(headings[1]) :]):
                    raise SettingError("it has more cells than there are headings: put a cell that holds "
                                       "the separator in quotation marks")  # fmt: skip
                if "\n" in given.get("title", "") and any(mark in given["title"] for mark in "\t;|,"):
                    raise SettingError("a quotation mark is not closed: add the other")
                songs.append(read_song(given))
    return songs


def _columns(headings: list[str], rows: list[list[str]]) -> dict[str, int]:
    """The index of each field's column. Other columns, such as the key, are the band's own business."""
    names = list(map(_heading, headings))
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
        wordy = [
            i
            for i, name in enumerate(names)
            if name not in FIELD_OF and re.search(r"[^\W\d]", "".join(values[i]))
        ]
        if len(wordy) != 1:
            raise SettingError("it is not clear which column has the titles: give it the heading Title")
        columns["title"] = wordy[0]
    return columns


def _read_without_headings(text: str, tables: dict[str, list[Row]]) -> list[Song]:
    def rows_with_values(separator: str) -> int:
        return sum(len(cells) > 1 and any(map(_field_of_value, cells)) for _, cells in tables[separator])

    separator = max(SEPARATORS[:-1], key=rows_with_values)
    in_columns = rows_with_values(separator) > 0
    rows = (
        tables[separator]
        if in_columns
        else [(n, [text.split("\n")[n - 1].strip()]) for n, _ in tables[COLUMNS]]
    )
    rows = [(number, [cell for cell in cells if plain(cell) not in BLANKS]) for number, cells in rows]
    rows = [row for row in rows if row[1] and not (len(row[1]) == 1 and _is_caption(row[1][0]))]
    if len(rows) > 1 and all(re.match(rf"0*{place}\b", cells[0]) for place, (_, cells) in enumerate(rows, 1)):
        rows = [
            (n, [cell for cell in (re.sub(r"^\d+\W*", "", cells[0]), *cells[1:]) if cell])
            for n, cells in rows
        ]
    songs = []
    for number, cells in rows:
        with _on_line(number):
            songs.append(read_song(_sort_cells(cells) if len(cells) > 1 else _split_line("".join(cells))))
    _check_bare_numbers(rows, songs)
    return songs


def _is_caption(line: str) -> bool:
    return bool(CAPTION.fullmatch(line)) or all(_heading(word) in FIELD_OF for word in line.split())


def _field_of_value(cell: str) -> str | None:
    text = plain(cell)
    if tempo := TEMPO.fullmatch(text):
        low, high = BPM_LIMITS
        return "tempo" if tempo[1] != text or low <= float(text.replace(",", ".")) <= high else None
    return "meter" if re.fullmatch(SIGNATURE, text) else "follow" if text in FOLLOW_MODES else None


def _sort_cells(cells: list[str]) -> dict[str, str]:
    """Without headings, a cell is known by its value. The first that says nothing else is the title."""
    fields: dict[str, str] = {}
    for cell in cells:
        field = _field_of_value(cell) or "title"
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
