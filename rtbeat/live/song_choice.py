"""Where a run is in its set list, and what choosing a song does. No clock or I/O."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

from rtbeat.config.song import Song
from rtbeat.live.events import SetList
from rtbeat.live.status import SetListPlace
from rtbeat.midi.messages import DRUM_CHANNEL
from rtbeat.outputs.protocol import Program
from rtbeat.outputs.transport import Transport
from rtbeat.settings import SongSettings
from rtbeat.tracker import BeatTracker

# Told of each song that is chosen, and of the list. It returns options that lie under the song's own.
OnSong = Callable[[Song | None, tuple[Song, ...]], dict[str, Any]]


class SongChoice:
    """Belongs to the conductor's thread, though others may read its attributes."""

    def __init__(self, tracker: BeatTracker, transport: Transport) -> None:
        self._tracker, self._transport = tracker, transport
        self.on_song: OnSong = lambda song, songs: {}
        self.place = SetListPlace()
        self.song: Song | None = None  # being played or awaited; it need not be in the list
        self.offered: int | None = None  # the index at which the last run was
        self.program: Program | None = None
        self.choices = 0  # so far
        self._waits = False  # the list's song is taken up when this one ends

    @property
    def song_in_force(self) -> Song | None:
        """With the performer's tempo and meter, where they overrule the list's."""
        song, settings = self.song, self._tracker.song_settings.in_force
        return song and replace(song, tempo=song.tempo and settings.bpm, meter=song.meter and settings.meter)

    @property
    def in_song(self) -> bool:
        """What is played while the machines wait for a count-in is no song."""
        return self._tracker.timeline is not None and not self._transport.is_armed

    def load(self, event: SetList) -> None:
        """A song that is being played is left alone, and so is one that the new list has unchanged."""
        songs, index = event.songs, event.index if -1 <= event.index < len(event.songs) else 0
        self.offered = index if event.offered and songs and index >= 0 else None
        self.place = SetListPlace(songs, index if self.offered is None else -1)
        self._waits = self.offered is None and (index < 0 or self.place.song != self.song)
        if not self.in_song:
            self.song_ended()

    def choose(self, index: int) -> None:
        """To go back to where the last run was disturbs no song: the machines have its program already."""
        if 0 <= index < len(self.place.songs):
            resumes = index == self.offered and self._tracker.timeline is not None
            self.place, self.offered = self.place._replace(current=index), None
            self._take_up(self.place.song, stops=not resumes)
            if not resumes:
                self._send_own_program()

    def next(self) -> None:
        if self.place.next_song:
            self.choose(self.place.current + 1)
        elif self.place.songs and self._tracker.timeline:  # the set is over
            self._take_up(self.song, stops=True)
            self._transport.stop()

    def previous(self) -> None:
        self.choose(self.place.current - 1 if self.offered is None else self.offered)

    def recognise(self, title: str) -> None:
        """Choose the song that is being played, without stopping it. Of several, the next is likeliest."""
        from rtbeat.songbook.song_file import title_key

        songs, current = self.place
        listed = [index for index, song in enumerate(songs) if title_key(song.title) == title_key(title)]
        if listed:
            index = min(listed, key=lambda index: (index - current) % len(songs))
            self.place, self.offered = self.place._replace(current=index), None
        self._take_up(self.place.song if listed else Song(title), stops=False)
        self._send_own_program()
        self._waits = not listed

    def song_ended(self) -> None:
        """Also call it when one song has run into another."""
        if self._waits:
            if self.offered is None:
                self.place = self.place._replace(current=max(self.place.current, 0))
            self._take_up(self.place.song, stops=not self.in_song)
            self._send_own_program()

    def send_program(self, number: int, channel: int) -> None:
        self.program = Program(number, channel, self.program.serial + 1 if self.program else 0)

    def _take_up(self, song: Song | None, *, stops: bool) -> None:
        self.song, self._waits, self.choices = song, False, self.choices + 1
        options = self.on_song(song, self.place.songs) | (song.options() if song else {})
        settings = SongSettings(self._tracker.song_settings.base, options)
        if stops:
            self._tracker.await_song(settings)
            self._transport.await_song()
        else:
            self._tracker.go_on_with(settings)

    def _send_own_program(self) -> None:
        if self.song and self.song.program is not None:
            self.send_program(self.song.program, self.song.channel or DRUM_CHANNEL)
        else:
            self.program = None
