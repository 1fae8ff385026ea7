"""All that is heard beside the engine's guess: onsets, the song's sound, the stage and a count-in."""

from rtbeat.dsp.frames import STEP
from rtbeat.engines.features import Step
from rtbeat.engines.protocol import Pulse
from rtbeat.model.stage_heads import STROKE_DELAY
from rtbeat.settings import Settings
from rtbeat.tracker.activity import ActivityDetector
from rtbeat.tracker.count_in import Count, CountInDetector
from rtbeat.tracker.history import ONSET_REACH, SPAN, History
from rtbeat.tracker.pattern import Rhythm
from rtbeat.tracker.pulse_lock import PulseLock
from rtbeat.tracker.song_memory import KnownPulse, SongMemory
from rtbeat.tracker.sound import TIMBRE_SLICES, SoundAnalyser
from rtbeat.tracker.stage import StageListener
from rtbeat.tracker.support import Support

NEW_SOUND = 0.35  # the distance from the song's sound at which another pulse is expected
ONSET_AGE = STROKE_DELAY + STEP + 2  # frames, by when the stage network has had its say on an onset


class Hearing:
    """It decides nothing. `newest` is the time of an onset that peaks in the newest frame."""

    def __init__(self, frame_rate: float, settings: Settings) -> None:
        self._frame_rate = frame_rate
        self.newest = 0.0
        self.history, self.rhythm = History(), Rhythm(frame_rate)
        self.activity, self.stage = ActivityDetector(), StageListener(frame_rate)
        self.sound, self.song = SoundAnalyser(), SongMemory()
        self.count_in = CountInDetector(settings, lambda time: self.history.loudness(self.age_of(time)))
        self.new_sounds = 0  # in a row

    def age_of(self, time: float) -> float:
        """In frames."""
        return (self.newest - time) * self._frame_rate

    def onset_near(self, time: float) -> float | None:
        age = self.history.onset_near(self.age_of(time))
        return None if age is None else self._time_at(age)

    def support_for(self, pulse: Pulse) -> Support:
        clarity, peak = self.history.clarity(pulse.period), self.history.accents(SPAN // 2).max()
        return Support(pulse.certainty, *clarity, float(peak), self.activity.presence)

    def add(self, step: Step, now: float, newest: float) -> None:
        self.newest = newest
        self.history.add(step)
        self.rhythm.add(step)
        self.activity.update(step, now)

    def sound_changes(self, step: Step, heard: PulseLock | None) -> bool:
        """Whether another song may just have begun. `heard` is the pulse, if the music has it."""
        if (sound := self.sound.update(step, in_song=heard is not None)) is None:
            return False
        line = heard.steady_grid if heard else None
        known = KnownPulse(line or heard.grid, line is not None, heard.jumps) if heard else None
        self.song.add(sound, known)
        self.new_sounds = self.new_sounds + 1 if self.song.distance > NEW_SOUND else 0
        return 0 < self.new_sounds <= TIMBRE_SLICES and not self.sound.is_thin

    def count_completed(self, step: Step, *, locked: bool) -> Count | None:
        stage, detector = self.stage, self.count_in
        if locked and self.activity.is_music and stage.hears_music:
            stage.pass_music(step, self.newest)
            return detector.update(None, self.newest, stage.music_time)
        if stroke := stage.listen(step, self.newest):
            # The network is early under a voice, and the novelty late on a cymbal.
            peak = self._time_at(self.history.peak_near(self.age_of(stroke.time)))
            stroke = stroke._replace(time=(stroke.time + peak) / 2)
        count = detector.update(stroke, self.newest, stage.music_time)
        if count is None and (age := self.history.onset_near(ONSET_AGE + ONSET_REACH // 2) or 0) >= ONSET_AGE:
            count = detector.add_onset(self._time_at(age))
        return count

    def new_song(self) -> None:
        self.song = SongMemory()
        self.sound.new_song()

    def _time_at(self, age: float) -> float:
        return self.newest - age / self._frame_rate
