"""A set list from a file, from the page or from the settings file."""

import re
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path

from rtbeat.config.config_file import Config
from rtbeat.config.set_list.layout import find_table
from rtbeat.config.set_list.table import Remark, Table, read_songs
from rtbeat.config.set_list.workbook import read_workbook
from rtbeat.config.song import MOST_SONGS, Song, read_song
from rtbeat.errors import RtbeatError, SettingError
from rtbeat.util.encoding import likeliest_encoding

LARGEST_FILE, LARGEST_WORKBOOK = 200_000, 2_000_000  # bytes
LONGEST_LINE = 2000  # characters
MOST_LINES = 1000  # that are not empty
ZIP = b"PK\x03\x04"
NOT_TEXT = re.compile(r"\A%PDF|\A\{\\rtf|[\x00-\x08\x0e-\x19\x1b]")

Say = Callable[[str], object]  # is given each remark, as a line that names the file


def load_set_list(path: Path, say: Say = lambda remark: None) -> list[Song]:
    try:
        with path.open("rb") as file:
            octets = file.read(LARGEST_WORKBOOK + 1)
    except OSError as error:
        raise RtbeatError(f"the set list {path} cannot be read ({error.strerror}): check its name") from None
    return read_set_list(octets, str(path), say)


def read_set_list(octets: bytes, name: str = "the set list", say: Say = lambda remark: None) -> list[Song]:
    """Raises `SettingError` for the first line that is wrong."""

    def named(message: object) -> str:
        return f"{name}{',' if str(message).startswith('line ') else ':'} {message}"

    try:
        songs, remarks = read_songs(read_table(octets))
        if wrong := [remark for remark in remarks if remark.kind == "wrong"]:
            raise SettingError(str(wrong[0]))
        if not songs:
            raise SettingError("it has no songs: give a line to each, such as `Superstition 101`")
    except SettingError as error:
        raise SettingError(named(error)) from None
    for remark in remarks:
        say(named(remark))
    return songs


def read_table(octets: bytes) -> Table:
    """The cells as they were written, with the role that each column seems to have."""
    largest = LARGEST_WORKBOOK if octets.startswith(ZIP) else LARGEST_FILE
    if len(octets) > largest:
        raise SettingError(f"it is over {largest // 1000} kB: give a list of songs, as text or CSV")
    tables = []
    for text, remarks in read_workbook(octets) if octets.startswith(ZIP) else [_decode(octets)]:
        _check_size(text)
        table = find_table(text)
        tables.append(replace(table, remarks=[*remarks, *table.remarks]))
        if "tempo" in table.roles and any(row.cell(table.roles.index("tempo")) for row in table.rows):
            return tables[-1]  # and not a sheet of notes before it
    return tables[0] if tables else Table([], [])


def _check_size(text: str) -> None:
    for number, line in enumerate(text.split("\n"), 1):
        if len(line) > LONGEST_LINE:
            raise SettingError(
                f"line {number}: it is over {LONGEST_LINE} characters: give a line to each song"
            )
    if len(text) > LARGEST_FILE or len(re.findall(r"[^-=_*+:|,;\"\s].*", text)) > MOST_LINES:
        raise SettingError(f"it is too long: give at most {MOST_SONGS} songs")


def stored_songs(config: Config) -> list[Song]:
    """The set list that the page has saved in the settings file."""
    with config.at("songs"):
        tables = config.values.get("songs", [])
        if not (isinstance(tables, list) and all(isinstance(table, dict) for table in tables)):
            raise SettingError("songs must be tables: begin each song with [[songs]]")
        if len(tables) > MOST_SONGS:
            raise SettingError(f"it has {len(tables)} songs: give at most {MOST_SONGS}")
    songs = []
    for index, table in enumerate(tables):
        with config.at("songs", index):
            songs.append(read_song(table))
    return songs


def _decode(octets: bytes) -> tuple[str, list[Remark]]:
    """With "\\n" for every kind of line end."""
    encoding = likeliest_encoding(octets)
    text = octets.decode(encoding, "replace").rstrip("\0\x1a")
    if NOT_TEXT.search(text):
        raise SettingError(
            "it is neither text nor .xlsx: save it as CSV, or copy its columns into a text file"
        )
    text = re.sub(r"[\ufeff\u200b]", "", re.sub(r"\r{1,2}\n|\r|\u2028", "\n", text))
    if encoding.startswith("utf") or not (word := re.search(r"[^\0-\x7f]\w*", text)):
        return text, []
    doubt = f"its encoding is taken to be {encoding}: if {word[0]!r} is garbled, save the file as UTF-8"
    return text, [Remark("doubted", text.count("\n", 0, word.start()) + 1, doubt)]
