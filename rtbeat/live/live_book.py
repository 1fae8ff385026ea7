"""The songbook of a run: what the page edits, and what is learned as the band plays."""

import threading
import time
from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING

from rtbeat.errors import RtbeatError, SettingError
from rtbeat.live.events import Book
from rtbeat.process.delivery_queue import DeliveryQueue
from rtbeat.settings import Settings
from rtbeat.timeline import Beat
from rtbeat.util.text import printable

if TYPE_CHECKING:
    from rtbeat.live.conductor import Conductor
    from rtbeat.live.learner import Learner, Rehearsed
    from rtbeat.songbook.book import Songbook
    from rtbeat.songbook.song import LearnedSong

WHOLE = 0.75  # of a learned song's length that a new performance needs in order to replace it
LEARNING_TIMEOUT = 60.0  # seconds for which the end of a run waits for its last song


class LiveBook:
    """Thread-safe. Until it is opened it is empty, and loads nothing.

    `post` hands each new state of the book to the analysis. `report` gets a line for each file that is
    skipped and each song that is learned or not.
    """

    def __init__(
        self, report: Callable[[str], object], *, recognise: bool = True, pads: bool = False
    ) -> None:
        self.post: Callable[[Book], object] = lambda book: None
        self.report, self.recognise, self._pads = report, recognise, pads
        self.folder: Path | None = None
        self.note = ""  # what came of the last song that was to be learned
        self.revision = 0  # grows with each change
        self._book: Songbook | None = None
        self._learner: Learner | None = None
        self._switched_off: Learner | None = None  # until it has handed over what was played
        self._rehearsed: DeliveryQueue[Rehearsed] | None = None
        self._lock = threading.RLock()

    @property
    def learning(self) -> bool:
        return self._learner is not None

    def open(self, folder: Path, *, create: bool = False) -> None:
        from rtbeat.songbook.book import Songbook

        with self._lock:
            self._book, self.folder = Songbook(folder, create=create), folder
            for line in self._book.skipped:
                self.report(line)
            self._changed()

    def event(self) -> Book:
        return Book(tuple(self.songs()), self.recognise, notes=not self._pads)

    def songs(self) -> "list[LearnedSong]":
        with self._lock:
            return list(self._book or ())

    def get(self, title: str) -> "LearnedSong":
        with self._lock:
            if not (song := self._opened().get(title)):
                raise SettingError(f"the songbook has no song called {title!r}: choose another")
            return song

    def save(self, song: "LearnedSong") -> None:
        with self._lock:
            self._opened().save(song)
            self._changed()

    def edit(self, title: str, edit: "Callable[[LearnedSong], LearnedSong]") -> None:
        with self._lock:
            self.save(edit(self.get(title)))

    def forget(self, title: str) -> "LearnedSong":
        with self._lock:
            song = self.get(title)
            self._opened().forget(title)
            self._changed()
            return song

    def restore(self, song: "LearnedSong") -> None:
        with self._lock:
            if self._opened().get(song.title):
                raise SettingError(f"{song.title} has been learned again since: that one is kept")
            self.save(song)

    def configure(self, *, recognise: bool | None = None, pads: bool | None = None) -> None:
        with self._lock:
            before = self.recognise, self._pads
            self.recognise = self.recognise if recognise is None else recognise
            self._pads = self._pads if pads is None else pads
            if before != (self.recognise, self._pads):
                self._changed()

    def learn(self, learning: bool) -> None:
        """Whether each song that is played from now on is learned. It needs an open book."""
        from rtbeat.live.learner import Learner

        with self._lock:
            if learning and not self._learner:
                self._rehearsed = self._rehearsed or DeliveryQueue(self._learn)
                self._learner = Learner(self._rehearsed.post)
            elif not learning and self._learner:
                self._learner, self._switched_off = None, self._learner

    def hear(self, conductor: "Conductor", now: float, beat: Beat | None) -> None:
        """The conductor's `on_step`."""
        if learner := self._switched_off:
            self._switched_off = None
            learner.finish(cut_short=conductor.tracker.state == "locked")
        if learner := self._learner:
            learner.hear(conductor, now, beat)

    def close(self) -> None:
        """Call it after the analysis has ended. The last song is still learned."""
        if self._learner:
            self._learner.finish()
        if self._rehearsed:
            self._rehearsed.close(LEARNING_TIMEOUT)

    def _learn(self, rehearsed: "Rehearsed") -> None:
        title = rehearsed.title or time.strftime("Song of %Y-%m-%d %H:%M:%S")
        try:
            with self._lock:
                earlier = self._opened().get(title)
            song, remarks = rehearsed.learn(title, earlier)
            with self._lock:
                if self._opened().get(title) is not earlier:
                    raise RtbeatError("it was edited meanwhile: play it again")
                if earlier and _length(song) < WHOLE * _length(earlier):
                    raise RtbeatError("it was not played through. To learn a shorter form, forget it first")
                self.save(song)
            note = "; ".join((f"Learned {title}{' again' * bool(earlier)}", *remarks))
        except RtbeatError as error:
            note = f"{title} was not learned, as {error}"
        self.note, self.revision = printable(note), self.revision + 1
        self.report(self.note)

    def _opened(self) -> "Songbook":
        if self._book is None:
            raise SettingError("this run has no songbook: switch learning on, or give --songbook")
        return self._book

    def _changed(self) -> None:
        self.revision += 1
        if self._book is not None:
            self.post(self.event())


def check_model(settings: Settings) -> None:
    if not settings.model:
        raise SettingError("songs are learned and followed with the model: start rtbeat without --no-model")


def default_folder() -> Path:
    from platformdirs import user_data_path

    return user_data_path("rtbeat", appauthor=False, roaming=True) / "songbook"


def _length(song: "LearnedSong") -> float:
    return float(song.beats[-1] - song.beats[0])
