"""A set list from a file, from the page or from the settings file."""

import re
from pathlib import Path

from rtbeat.config.config_file import Config
from rtbeat.config.set_list.rows import SEPARATORS, split_rows
from rtbeat.config.set_list.with_headings import read_with_headings
from rtbeat.config.set_list.without_headings import read_without_headings
from rtbeat.config.song import MOST_SONGS, Song, read_song
from rtbeat.errors import RtbeatError, SettingError
from rtbeat.util.encoding import decode_text

LARGEST_FILE = 200_000  # bytes
LONGEST_LINE = 2000  # characters
MOST_LINES = 1000  # that are not empty
OTHER_FORMATS = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0", b"%PDF", b"{\\rtf")  # how office documents begin
CONTROLS = re.compile(r"[\x00-\x08\x0e-\x19]")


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
        return _checked(_read_text(_plain_text(octets)))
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


def _plain_text(octets: bytes) -> str:
    """With "\\n" for every kind of line end."""
    text = decode_text(octets).rstrip("\0\x1a")
    if octets.startswith(OTHER_FORMATS) or CONTROLS.search(text):
        raise SettingError("it is not text: save it as CSV, or copy its columns into a text file")
    return re.sub(r"\r{1,2}\n|\r", "\n", text).replace("\N{BYTE ORDER MARK}", "")


def _read_text(text: str) -> list[Song]:
    text = re.sub(r"\A\"?sep=.\"?(?=\n)", "", text, flags=re.IGNORECASE)  # Excel's hint
    for number, line in enumerate(text.split("\n"), 1):
        if len(line) > LONGEST_LINE:
            raise SettingError(
                f"line {number}: it is over {LONGEST_LINE} characters: give a line to each song"
            )
    if (count := len(re.findall(r"[^\W_].*", text))) > MOST_LINES:
        raise SettingError(f"it has {count} lines: give at most {MOST_SONGS} songs")
    tables = {separator: split_rows(text, separator) for separator in SEPARATORS}
    songs = read_with_headings(text, tables)
    return read_without_headings(text, tables) if songs is None else songs
