"""The songs in a recorded take, with their titles from the set list and what the performer corrected."""

from collections.abc import Iterator
from dataclasses import dataclass, field, replace

import numpy as np

from rtbeat.dsp.arrays import Floats
from rtbeat.live.conductor import Conductor
from rtbeat.live.events import Press
from rtbeat.live.learner import corrected
from rtbeat.offline.recording import BLOCK
from rtbeat.record.playback import sound_of
from rtbeat.record.take import Take
from rtbeat.settings import read_meter
from rtbeat.songbook.extent import LONGEST_STOP
from rtbeat.songbook.learning import SHORTEST_SONG, Hints

BEFORE, AFTER = 8.0, 4.0  # seconds either side of its beats that hold a song's count-in and its ending


@dataclass
class Played:
    """One song. Times are seconds of the take."""

    title: str | None  # None without a set list
    start: float
    end: float
    hints: Hints = field(default_factory=Hints)

    @property
    def own_hints(self) -> Hints:
        """With times from `start`."""
        beat, downbeats = self.hints.beat, tuple(time - self.start for time in self.hints.downbeats)
        return replace(self.hints, beat=None if beat is None else beat - self.start, downbeats=downbeats)


def songs_in(take: Take) -> list[Played]:
    """Replays the take. A song ends with a long pause, or when another is chosen.

    One that was recognised gets its title from its first beat on.
    """
    conductor, marked = Conductor(take.header.begin), False
    songs: list[Played] = []
    listed, number = None, None  # the tracker's number of the pulse
    first = before = 0.0  # the times of that pulse's first beat, and of the beat before it
    for event in take.events(BLOCK):
        marked |= isinstance(event, Press) and event.button == "downbeat"
        for beat in conductor.apply(event):
            if timeline := conductor.tracker.timeline:  # otherwise the song has just ended
                listed = conductor.choice.song
                if timeline.song != number:
                    number, first, before = timeline.song, beat.time, songs[-1].end if songs else 0.0
            title = listed.title if listed else None
            paused = not songs or beat.time - songs[-1].end > LONGEST_STOP
            if paused or songs[-1].title != title:
                meter = (listed and listed.meter) or conductor.tracker.song_settings.base.meter
                hints = Hints(conductor.expected_bpm, read_meter(meter).beats if meter else None)
                if not paused:
                    songs[-1].end = before  # which leaves it out below, if it had no other pulse
                songs.append(Played(title, beat.time if paused else first, beat.time, hints))
            songs[-1].end = beat.time
            songs[-1].hints = corrected(songs[-1].hints, beat, conductor, marked)
            marked = False
    songs, taken = [song for song in songs if song.end - song.start >= SHORTEST_SONG], 0.0
    for song, following in zip(songs, [*(song.start for song in songs[1:]), np.inf], strict=False):
        song.start, song.end = (
            max(song.start - BEFORE, taken),
            min(song.end + AFTER, (song.end + following) / 2),
        )
        taken = song.end
    return songs


class TakeAudio:
    """Gives stretches of a take's sound, each later than the last."""

    def __init__(self, take: Take) -> None:
        self.rate = take.header.begin.rate
        self._blocks = (block for event in take.events(BLOCK) for block in sound_of(event, BLOCK))
        self._block: Floats = np.zeros(0, np.float32)
        self._at = 0  # the number of its first sample

    def blocks(self, start: float, end: float) -> Iterator[Floats]:
        first, last = round(start * self.rate), round(end * self.rate)
        while True:
            if len(part := self._block[max(first - self._at, 0) : max(last - self._at, 0)]):
                yield part
            if self._at + len(self._block) >= last or (block := next(self._blocks, None)) is None:
                return
            self._at, self._block = self._at + len(self._block), block
