"""Cutting the songs out of a run as they are played, to be learned. No clock or I/O."""

from collections import deque
from collections.abc import Callable
from dataclasses import dataclass, replace

from rtbeat.engines.features import Features, Step
from rtbeat.live.conductor import STEP_TIME, Conductor
from rtbeat.settings import Settings
from rtbeat.songbook.learning import SHORTEST_SONG, Hints, Learned, check_length, learn_steps
from rtbeat.songbook.song import LONGEST_RECORDING, LearnedSong
from rtbeat.timeline import Beat
from rtbeat.tracker.divider import BEATS_PER_BEAT

BEFORE, AFTER = 12.0, 4.0  # seconds either side of its beats that hold a song's count-in and its ending
OF_TEMPO = {"tap", "double", "halve", "flip"}  # corrections


@dataclass
class Rehearsed:
    """One song as it was heard. Times are stream time."""

    rate: int
    settings: Settings
    origin: float  # at which the first step begins
    steps: list[Step]
    hints: Hints
    first: float  # the time of the first beat
    last: float = 0.0  # of the last that was heard, and not coasted
    title: str | None = None
    ended: float | None = None

    def learn(self, title: str, earlier: LearnedSong | None) -> Learned:
        """It takes seconds, so it is not for the analysis thread."""
        check_length(len(self.steps) * STEP_TIME, title)
        features, hints = Features(self.rate, self.settings), self.hints
        hints = replace(
            hints,
            beat=None if hints.beat is None else hints.beat - self.origin,
            downbeats=tuple(time - self.origin for time in hints.downbeats),
        )
        start = features.framer.time_of(-features.delay)
        return learn_steps(self.steps, features.framer.frame_rate, start, title, hints, earlier, title)


class Learner:
    """`hear` is a conductor's `on_step`. `on_song` gets each song soon after its end, and must be quick."""

    def __init__(self, on_song: Callable[[Rehearsed], object]) -> None:
        self._on_song = on_song
        self._before: deque[tuple[float, Step]] = deque(maxlen=round(BEFORE / STEP_TIME))
        self._songs: list[Rehearsed] = []  # one may still ring out while the next begins
        self._number: int | None = None  # the tracker's, of the song that is being played
        self._marks = 0

    def hear(self, conductor: Conductor, now: float, beat: Beat | None) -> None:
        step, timeline = conductor.tracker.step, conductor.cue.timeline
        for song in self._songs:
            if len(song.steps) * STEP_TIME <= LONGEST_RECORDING:
                song.steps.append(step)
        if self._number is not None and (timeline is None or timeline.song != self._number):
            self._songs[-1].ended, self._number = now, None
        self._before.append((now, step))
        if beat and timeline:
            if self._number is None:
                self._number = timeline.song
                self._songs.append(self._begin(conductor, beat))
            song, marked, self._marks = self._songs[-1], conductor.marks > self._marks, conductor.marks
            song.title, song.hints = beat.title, corrected(song.hints, beat, conductor, marked)
            song.last = beat.time if conductor.tracker.state == "locked" else song.last
        if self._songs and (ended := self._songs[0].ended) is not None and now > ended + AFTER:
            self._hand_over(self._songs.pop(0))

    def finish(self, *, cut_short: bool = False) -> None:
        """Nothing more will be heard. If `cut_short`, the band is still playing, so that song is dropped."""
        if cut_short and self._number is not None:
            self._songs.pop()
        while self._songs:
            self._hand_over(self._songs.pop(0))

    def _begin(self, conductor: Conductor, beat: Beat) -> Rehearsed:
        # Pitches come with every second step.
        if self._before[0][1].pitches is not None and len(self._before) > 1:
            self._before.popleft()
        settings, (times, steps) = conductor.tracker.song_settings.in_force, zip(*self._before, strict=True)
        origin = times[0] - STEP_TIME
        self._marks, hints = conductor.marks, Hints(settings.bpm, settings.beats_per_bar)
        return Rehearsed(conductor.rate, settings, origin, list(steps), hints, beat.time)

    def _hand_over(self, song: Rehearsed) -> None:
        if song.last - song.first >= SHORTEST_SONG:
            self._on_song(song)


def corrected(hints: Hints, beat: Beat, conductor: Conductor, marked: bool) -> Hints:
    """The tempo is taken while the band plays, since the beats that coast on after it are no one's choice."""
    level = BEATS_PER_BEAT[conductor.tracker.song_settings.base.level]
    if conductor.tracker.state == "locked" and OF_TEMPO & set(conductor.tracker.corrections):
        hints = replace(hints, bpm=beat.bpm / level, beat=beat.time if level <= 1 else None, insisted=True)
    if marked and beat.position:
        hints = replace(hints, downbeats=(*hints.downbeats, beat.time - (beat.position - 1) * 60 / beat.bpm))
    return hints
