"""A folder of learned songs."""

import os
from collections.abc import Iterator
from pathlib import Path

from rtbeat.errors import RtbeatError
from rtbeat.songbook.song import LearnedSong
from rtbeat.songbook.song_file import SUFFIX, file_name, read_song, title_key, write_song

MOST_SONGS = 1000


class Songbook:
    """The songs in `folder`, found by their titles, whatever the case. Use it from one thread.

    A file that cannot be used is skipped, and `skipped` has a line for each. With `create`, a folder that is
    not there is an empty book, and is made when a song is saved.
    """

    def __init__(self, folder: str | os.PathLike[str], *, create: bool = False) -> None:
        self.folder = Path(folder)
        self.skipped: list[str] = []
        self._songs: dict[str, tuple[LearnedSong, Path]] = {}
        for path in self._paths(create):
            try:
                self._open(path)
            except RtbeatError as error:
                self.skipped.append(str(error))

    def __len__(self) -> int:
        return len(self._songs)

    def __iter__(self) -> Iterator[LearnedSong]:
        return iter([self._songs[key][0] for key in sorted(self._songs)])

    def get(self, title: str) -> LearnedSong | None:
        found = self._songs.get(title_key(title))
        return found[0] if found else None

    def path_for(self, title: str) -> Path:
        """Where `save` writes. It refuses to write over a file that was skipped, or is another song's."""
        if found := self._songs.get(title_key(title)):
            return found[1]
        if len(self) >= MOST_SONGS:
            raise RtbeatError(
                f"{self.folder} holds {MOST_SONGS} songs: forget some, or begin another songbook"
            )
        path = self.folder / file_name(title)
        if path.exists() and title_key((other := read_song(path)).title) != title_key(title):
            raise RtbeatError(f"{path} holds the song {other.title!r}: give that file another name")
        return path

    def save(self, song: LearnedSong) -> Path:
        """Add `song`, or replace the one with its title."""
        path = self.path_for(song.title)
        try:
            self.folder.mkdir(parents=True, exist_ok=True)
            write_song(path, song)
        except OSError as error:
            raise RtbeatError(f"{path} cannot be written ({error.strerror}): check the folder") from None
        self._songs[title_key(song.title)] = song, path
        return path

    def forget(self, title: str) -> None:
        if not (found := self._songs.get(title_key(title))):
            raise RtbeatError(f"{self.folder} has no song called {title!r}: check the title")
        try:
            found[1].unlink(missing_ok=True)
        except OSError as error:
            raise RtbeatError(f"{found[1]} cannot be deleted ({error.strerror}): check the folder") from None
        del self._songs[title_key(title)]

    def _paths(self, create: bool) -> list[Path]:
        """A song's own file comes before a copy of it, whose name is longer. Hidden ones are drafts."""
        if create and not self.folder.exists():
            return []
        try:
            paths = [path for path in self.folder.iterdir() if path.suffix.lower() == SUFFIX]
        except OSError as error:
            cure = "give the folder that `rtbeat learn` wrote to"
            raise RtbeatError(
                f"the songbook {self.folder} cannot be opened ({error.strerror}): {cure}"
            ) from None
        return sorted(
            (path for path in paths if path.name[0] != "."), key=lambda path: (len(path.name), path)
        )

    def _open(self, path: Path) -> None:
        if len(self) >= MOST_SONGS:
            raise RtbeatError(f"{path} is past the {MOST_SONGS} songs of a songbook: move it to another")
        song = read_song(path)
        if twin := self._songs.get(title_key(song.title)):
            raise RtbeatError(f"{path} has the same title as {twin[1].name}: delete one of them")
        self._songs[title_key(song.title)] = song, path
