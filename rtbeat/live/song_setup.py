"""The part of a set-up that changes the set list and the songbook."""

from collections.abc import Mapping, Sequence
from typing import Any

from rtbeat.config.song import Song
from rtbeat.live.changes import Changes
from rtbeat.live.events import SetList
from rtbeat.live.live_book import LiveBook, check_model, default_folder

OF_LIST = ("setlist", "songs")  # the keys that hold the set list


class SongSetup(Changes):
    songs: tuple[Song, ...]  # the newest, which the analysis may not have taken up yet
    book: LiveBook
    _stored: dict[str, Any]  # the keys with which they are saved

    def load_songs(self, songs: Sequence[Song], index: int | None = None) -> None:
        """Replace the set list; an empty one removes it. In the middle of a set, the chosen song stays so.

        An edit of the list gives the `index` at which the chosen song now is, and is not for `undo`.
        """
        with self._changing():
            status, stored, old = self._performance.status(), self._stored, self.songs
            current = status.set_list.current if status.offered is None else status.offered
            if index is None and old and tuple(songs) != old:
                before = SetList(old, current, status.offered is not None)
                what = f"{'Changed' if songs else 'Removed'} the set list"
                self._undoings.append((what, lambda: self._load(before, stored)))
            if index is None or status.offered is not None:
                has_begun = (
                    current > 0 or (status.timeline and not status.armed) or status.offered is not None
                )
                title = old[current].title if has_begun and 0 <= current < len(old) else None
                same = [number for number, song in enumerate(songs) if song.title == title]
                index = min(same, key=lambda number: abs(number - current), default=-1)
            event = SetList(tuple(songs), index, status.offered is not None)
            self._load(event, {"setlist": None, "songs": [song.fields() for song in songs] or None})

    def learn_songs(self, learning: bool) -> None:
        """A run without a songbook gets one in the usual place."""
        with self._changing():
            if learning:
                check_model(self._performance.status().settings)
            if learning and self.book.folder is None:
                self.book.open(folder := default_folder(), create=True)
                self._stored = self._stored | {"songbook": str(folder)}
            self.book.learn(learning)

    def recognise_songs(self, recognise: bool) -> None:
        with self._changing():
            self.book.configure(recognise=recognise)

    def forget_song(self, title: str) -> None:
        with self._changing():
            song = self.book.forget(title)
            self._undoings.append((f"Forgot {song.title}", lambda: self.book.restore(song)))

    def _load(self, event: SetList, stored: Mapping[str, Any]) -> None:
        self._stored = self._stored | {key: stored[key] for key in OF_LIST}
        self.songs = event.songs
        self._performance.post(event)
        self._performance.settle()
