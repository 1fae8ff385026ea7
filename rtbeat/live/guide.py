"""What the songbook adds to a run: the song's name, the place in it, and its cues. No clock or I/O."""

import math
from collections import deque
from collections.abc import Callable
from dataclasses import replace
from typing import Any, NamedTuple

from rtbeat.config.song import Song
from rtbeat.engines.features import Step
from rtbeat.live.events import Book
from rtbeat.live.prompter import Prompter
from rtbeat.outputs.protocol import Cue
from rtbeat.outputs.transport import Transport
from rtbeat.settings import BPM_LIMITS, METER_LIMITS, TEMPO_MARGIN
from rtbeat.songbook.follower import Follower, Place
from rtbeat.songbook.recogniser import Recogniser
from rtbeat.songbook.song import LearnedSong, Section
from rtbeat.songbook.song_file import title_key
from rtbeat.songbook.sound import STEP_TIME, Hearing, Rows
from rtbeat.timeline import Beat, LearnedPlace, TimedEvent, Timeline
from rtbeat.tracker import BeatTracker

CUE_BEATS = 2  # before its section, by which a cue is sent
TRUSTED_BEATS = 48  # placed in a row, after which no other song is listened for
KEPT_STEPS = round(16 / STEP_TIME)  # which are heard again once their song has been named
ENDING = 0.5  # of a beat after the last hit, when the song is over


class Heard(NamedTuple):
    rows: Rows
    now: float
    beat: tuple[float, float] | None  # its time and period
    first: bool  # the band came in on it, after a count-in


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
        self._heard: deque[Heard] = deque(maxlen=KEPT_STEPS)
        self._chosen: Song | None = None
        self._transposed: dict[str, int] = {}
        self._follower: Follower | None = None
        self._recogniser: Recogniser | None = None
        self._prompter = Prompter(tracker, transport)
        self._timelines: tuple[Timeline | None, Timeline | None] = (
            None,
            None,
        )  # the tracker's, and ours for it
        self._is_naming = False  # the next song to be chosen is the one that is being played
        self._placed = 0  # beats in a row
        self._shown: int | None = None  # the first bar of the section that was last announced
        self._cued: int | None = None  # the same, for the last cue

    @property
    def timeline(self) -> Timeline | None:
        """What the transport follows. It is the same object until it changes."""
        heard, own = self._timelines
        return own if heard is self._tracker.timeline else self._tracker.timeline

    def open(self, book: Book) -> None:
        """At the start, and after each change of the book."""
        self._book, follower = book, self._follower
        self._recogniser = None
        song = self._learned()
        if follower and song and follower.fits(song):
            follower.song = song
        else:
            self._follow(song)

    def choose(self, song: Song | None, songs: tuple[Song, ...]) -> dict[str, Any]:
        """Returns the tracker's options that the book knows."""
        transposed = {each.title: each.transpose for each in songs if each.transpose}
        if transposed != self._transposed:
            self._transposed, self._recogniser = transposed, None
        under_way, self._is_naming = self._is_naming, False
        self._chosen, self._cued = song, None
        learned = self._learned()
        if self._recogniser:
            self._recogniser.reset()
        self._follow(learned)
        if learned is None:
            return {}
        if under_way:
            return self._level_of(learned)
        self._cue(learned.sections[0], self._tracker.time)
        return self._options_of(learned)

    def update(self, step: Step, now: float, beat: Beat | None) -> Beat | None:
        """Take in every step. Returns the beat as it shall go out."""
        tracker, last_hit = self._tracker, self._prompter.last_hit
        if last_hit and (beat or now > last_hit.time + ENDING * 60 / last_hit.bpm):
            tracker.await_song(tracker.song_settings.ended())
            beat = None
        timeline, old = tracker.timeline, self._timelines[0]
        is_new = (timeline and timeline.song) != (old and old.song)
        if is_new:
            self._begin(timeline)
        pulse = (beat.time - tracker.nudged, 60 / beat.bpm) if beat else None
        heard = Heard(self._hearing.rows(step), now, pulse, bool(is_new and timeline and timeline.counted_in))
        self._heard.append(heard)
        self._recognise(step)
        place = self._place_of(heard)
        if not (beat and timeline):
            return None
        beat, own = self._prompter.prompt(timeline, place)
        self._timelines, self._placed = (timeline, own), self._placed + 1 if place else 0
        if self._follower is None:
            return beat
        song = self._follower.song
        self._follower.expect_move(self._prompter.moved)
        if place is None:
            self.place = LearnedPlace(song.title)
            return replace(beat, title=song.title)
        self._tell(song, place, beat)
        return replace(
            beat, title=song.title, section=place.section.name, bar=place.bar, song_time=place.song_time
        )

    def steer(self, cue: Cue) -> Cue:
        """The last word on each cue."""
        return self._prompter.steer(cue) if cue.timeline else replace(cue, learned=None)

    def _learned(self) -> LearnedSong | None:
        key = self._chosen and title_key(self._chosen.title)
        return next((song for song in self._book.songs if title_key(song.title) == key), None)

    def _options_of(self, song: LearnedSong) -> dict[str, Any]:
        options: dict[str, Any] = {"bpm": min(max(song.opening_bpm, BPM_LIMITS[0]), BPM_LIMITS[1])}
        meter = self._tracker.song_settings.base.beats_per_bar
        if song.meter != meter and METER_LIMITS[0] <= song.meter <= METER_LIMITS[1]:
            options["meter"] = song.meter
        if song.count_in > song.meter and self._tracker.song_settings.base.count_in is None:
            options["count_in"] = song.count_in
        return options

    def _level_of(self, song: LearnedSong) -> dict[str, Any]:
        """A pulse that is under way keeps its tempo, unless it is at half or double the song's."""
        timeline = self._tracker.timeline
        if timeline is None or self._tracker.song_settings.base.level != "normal":
            return {}
        factor = 2.0 ** round(math.log2(song.bpm / timeline.bpm))
        bpm = timeline.bpm * factor
        fits = 1 / TEMPO_MARGIN < bpm / song.bpm < TEMPO_MARGIN and BPM_LIMITS[0] <= bpm <= BPM_LIMITS[1]
        return {"bpm": bpm} if fits and factor != 1 and not self._tracker.corrections else {}

    def _follow(self, song: LearnedSong | None) -> None:
        transpose = (self._chosen and self._chosen.transpose) or 0
        self._follower = Follower(song, transpose=transpose, notes=self._book.notes) if song else None
        self.place, self._placed, self._shown = None, 0, None
        for heard in self._heard:
            self._place_of(heard)

    def _begin(self, timeline: Timeline | None) -> None:
        """A song has ended, or another has begun."""
        self._prompter, self._timelines = Prompter(self._tracker, self._transport), (None, None)
        self.place, self._placed, self._shown = None, 0, None
        if self._recogniser and (timeline is None or timeline.counted_in):
            self._recogniser.reset()
        if timeline is None:
            self._heard.clear()
            if self._follower:
                self._follower.restart()

    def _recognise(self, step: Step) -> None:
        if not (self._book.recognise and self._book.notes):
            return
        recogniser = self._recogniser = self._recogniser or Recogniser(self._book.songs, self._transposed)
        if self._placed == TRUSTED_BEATS:
            recogniser.reset()
        if self._placed < TRUSTED_BEATS and (song := recogniser.hear(step)) and self._tracker.timeline:
            if self._follower and self._follower.song is song:
                recogniser.reset()
            else:
                self.named, self._is_naming = song.title, True

    def _place_of(self, heard: Heard) -> Place | None:
        if self._follower is None:
            return None
        self._follower.hear(heard.rows, heard.now)
        return heard.beat and self._follower.place(*heard.beat, first=heard.first)

    def _tell(self, song: LearnedSong, place: Place, beat: Beat) -> None:
        section, following = place.section, place.next_section
        if self._shown != section.bar:
            self._shown = section.bar
            self._announce(TimedEvent("section", beat.time, section.name))
        self._cue(following if following and place.beats_to_next <= CUE_BEATS else section, beat.time)
        listed = self._chosen.timecode if self._chosen else None
        self.place = LearnedPlace(
            song.title,
            section.name,
            following.name if following else None,
            place.bar,
            place.bars_to_next,
            place.song_time,
            (song.timecode if listed is None else listed) + place.song_time,
            place.period * place.rate * beat.bpm / 60,
        )

    def _cue(self, section: Section, time: float) -> None:
        """After a jump, the cue of the section that the band has gone to is sent late."""
        if self._cued != section.bar and (cue := section.cue):
            if cue.program is not None:
                self.program = cue.program, cue.channel
            if cue.address:
                self._announce(TimedEvent("cue", time, cue.address, cue.value))
        self._cued = section.bar
