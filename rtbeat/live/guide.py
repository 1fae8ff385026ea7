"""What the songbook adds to a run: the song's name, the place in it, and its cues. No clock or I/O."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

from rtbeat.config.song import Song
from rtbeat.engines.features import Step
from rtbeat.live.events import Book
from rtbeat.outputs.protocol import Cue
from rtbeat.outputs.transport import Transport
from rtbeat.songbook.follower import Follower, Place
from rtbeat.songbook.recogniser import Recogniser
from rtbeat.songbook.song import LearnedSong
from rtbeat.songbook.song_file import title_key
from rtbeat.songbook.sound import Hearing
from rtbeat.timeline import Beat, LearnedPlace, TimedEvent, Timeline
from rtbeat.tracker import BeatTracker


class Guide:
    """Belongs to the conductor's thread. The conductor takes `named` and `program`, and clears them."""

    def __init__(
        self, tracker: BeatTracker, transport: Transport, announce: Callable[[TimedEvent], object]
    ) -> None:
        self._tracker, self._transport, self._announce = tracker, transport, announce
        self.place: LearnedPlace | None = None
        self.named: str | None = None  # the title of a song that has been recognised
        self.program: tuple[int, int] | None = None  # the number and channel of a section's
        self._book, self._hearing = Book(()), Hearing()
        self._chosen: Song | None = None
        self._follower: Follower | None = None
        self._recogniser: Recogniser | None = None
        self._song: int | None = None  # the tracker's number for the one that is being played

    @property
    def timeline(self) -> Timeline | None:
        """What the transport follows. It is the same object until it changes."""
        return self._tracker.timeline

    def open(self, book: Book) -> None:
        """At the start, and after each change of the book."""
        self._book = book
        self._recogniser = Recogniser(book.songs) if book.recognise and book.notes else None
        self._follow(self._learned())

    def choose(self, song: Song | None, songs: tuple[Song, ...]) -> dict[str, Any]:
        """Returns the tracker's options that the book knows."""
        self._chosen = song
        self._follow(learned := self._learned())
        return {"bpm": min(max(learned.opening_bpm, 30), 300)} if learned else {}

    def update(self, step: Step, now: float, beat: Beat | None) -> Beat | None:
        """Take in every step. Returns the beat as it shall go out."""
        follower, timeline = self._follower, self._tracker.timeline
        if self._recogniser:
            if timeline is None and self._song is not None:
                self._recogniser.reset()
            heard = self._recogniser.hear(step)
            if heard and not (follower and follower.song is heard):
                self.named = heard.title
        is_new, self._song = timeline and timeline.song != self._song, timeline.song if timeline else None
        if follower is None:
            return beat
        follower.hear(step, now)
        if timeline is None:
            self.place = None
        if not (beat and timeline):
            return beat
        place = follower.place(beat.time, timeline.period, first=bool(is_new and timeline.counted_in))
        self._note(follower.song, place, beat)
        if place is None:
            return replace(beat, title=follower.song.title)
        return replace(
            beat, title=place.title, section=place.section.name, bar=place.bar, song_time=place.song_time
        )

    def steer(self, cue: Cue) -> Cue:
        """The last word on each cue."""
        return cue

    def _learned(self) -> LearnedSong | None:
        key = self._chosen and title_key(self._chosen.title)
        return next((song for song in self._book.songs if title_key(song.title) == key), None)

    def _follow(self, song: LearnedSong | None) -> None:
        if song is not (self._follower.song if self._follower else None):
            self._follower = Follower(song, notes=self._book.notes, hearing=self._hearing) if song else None
            self.place = None

    def _note(self, song: LearnedSong, place: Place | None, beat: Beat) -> None:
        if place is None:
            self.place = LearnedPlace(song.title)
            return
        following, period = place.next_section, 60 / beat.bpm
        if self.place is None or self.place.section != place.section.name:
            self._announce(TimedEvent("section", beat.time, place.section.name))
        if following and following.cue and place.bars_to_next == 1 and place.position == place.bar_length - 1:
            if following.cue.program is not None:
                self.program = following.cue.program, following.cue.channel
            if following.cue.address:
                self._announce(TimedEvent("cue", beat.time, following.cue.address, following.cue.value))
        self.place = LearnedPlace(
            place.title,
            place.section.name,
            following.name if following else None,
            place.bar,
            place.bars_to_next,
            place.song_time,
            song.timecode + place.song_time,
            place.period * place.rate / period,
        )
