"""The learned songs that a run followed, kept beside its takes, since the songbook changes afterwards."""

import hashlib
import re
from dataclasses import fields, is_dataclass
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from rtbeat.errors import SettingError, shown

if TYPE_CHECKING:  # the songbook is loaded only for a take that has one
    from rtbeat.songbook.song import LearnedSong

FOLDER = "songs"
DIGEST_LENGTH = 20  # characters


class KeptSongs:
    """A file is named by its content, so each version of a song is kept once, for all takes in `folder`."""

    def __init__(self, folder: Path) -> None:
        self._folder = folder / FOLDER
        self._names: dict[LearnedSong, str] = {}  # of the last book that was kept
        self.opened: dict[Path, LearnedSong] = {}

    def keep(self, songs: "tuple[LearnedSong, ...]") -> list[str]:
        """The names of their files."""
        self._names = {song: self._names.get(song) or self._write(song) for song in songs}
        return [self._names[song] for song in songs]

    def open(self, name: object) -> "LearnedSong":
        from rtbeat.songbook.song_file import SUFFIX, read_song

        if not (isinstance(name, str) and re.fullmatch(rf"\w+{re.escape(SUFFIX)}", name)):
            raise SettingError(f"{shown(name)} is not the name of a file in {FOLDER}")
        if (path := self._folder / name) not in self.opened:
            if not path.exists():
                raise SettingError(f"{path} is missing: copy the recording's whole folder")
            self.opened[path] = read_song(path)
        return self.opened[path]

    def _write(self, song: "LearnedSong") -> str:
        from rtbeat.songbook.song_file import SUFFIX, write_song

        path = self._folder / (hashlib.sha256(_content(song)).hexdigest()[:DIGEST_LENGTH] + SUFFIX)
        if not path.exists():
            self._folder.mkdir(exist_ok=True)
            write_song(path, song)
        return path.name


def _content(value: object) -> bytes:
    """The file's own bytes will not do, as they hold the time of writing."""
    if is_dataclass(value):
        return b"\0".join(_content(getattr(value, each.name)) for each in fields(value))
    if isinstance(value, np.ndarray):
        return value.tobytes()
    return ascii(sorted(value) if isinstance(value, frozenset) else value).encode()
