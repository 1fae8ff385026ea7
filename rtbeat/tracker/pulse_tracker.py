"""Steps in, a grid of beats out: runs the engine, gathers the evidence and carries out the decisions."""

from enum import Enum, auto

from rtbeat.engines import make_engine
from rtbeat.engines.features import Step
from rtbeat.engines.protocol import Pulse
from rtbeat.settings import TEMPO_MARGIN, Settings
from rtbeat.timeline import USUAL_METER
from rtbeat.tracker.activity import ActivityDetector
from rtbeat.tracker.count_in import CountInDetector
from rtbeat.tracker.evidence import PulseEvidence
from rtbeat.tracker.grid import ANY_PERIOD, Grid, octave_within
from rtbeat.tracker.history import ONSET_REACH, SPAN, History
from rtbeat.tracker.pulse_lock import PulseLock
from rtbeat.tracker.song_memory import KnownPulse, SongMemory
from rtbeat.tracker.sound import SoundAnalyser
from rtbeat.tracker.state_machine import Decision, Evidence, LockStateMachine

TAPPED_CONFIDENCE = 0.9  # also of a count-in
COASTING_FADE = 0.95  # of the confidence, at each decision to coast on
SOUND_CHANGE = 0.35  # the distance from the song's sound at which the engine gets ready for another pulse
MIN_BAR_CLARITY = 0.2  # of music that repeats in bars of a chosen pulse
LOOSE_SOUNDS = 3  # of such sounds in a row, for which it stays so: one second
RIVAL_SHARE = 0.85  # of its clarity in the engine's bars, which it must reach in those of a count-in
TONE_GAP = 1.7  # seconds without held notes, after which a breakdown may be a pause between songs
COUNT_IN_GRACE = 8.0  # seconds after a count-in in which the band has too few bars to repeat


class Change(Enum):
    """What has become of the pulse."""

    NEW_PULSE = auto()  # its bar is unknown
    COUNTED_IN = auto()  # its next beat is the band's first
    METRONOME = auto()  # its count-in went on and on, so it said nothing of the bar


class PulseTracker:
    """`lag` is the seconds by which an onset that peaks in the newest frame precedes the present.

    The controls return whether the pulse is a new one, whose bar is unknown.
    """

    def __init__(self, frame_rate: float, lag: float, settings: Settings, machine: LockStateMachine) -> None:
        self._frame_rate, self._lag, self._settings, self._machine = frame_rate, lag, settings, machine
        machine.coast = settings.coast
        self._engine = make_engine(frame_rate, settings)
        self._activity = ActivityDetector()
        self._sound, self._song = SoundAnalyser(), SongMemory()
        self._count_in = CountInDetector(frame_rate, settings)
        self._lock: PulseLock | None = None
        self._pulse: Pulse | None = None
        self._newest = 0.0  # the time of an onset that peaks in the newest frame
        self._count_in_time: float | None = None  # of the count-in that gave the present pulse
        self._new_sounds = 0  # in a row
        self._vague = False  # at the last review, so that onsets are not trusted
        self.history = History()
        self.confidence = 0.0
        self.held = False
        self.bar_length = USUAL_METER  # in beats

    @property
    def grid(self) -> Grid | None:
        return self._lock.prediction if self._lock else None

    @property
    def meter(self) -> int | None:
        """The engine's own idea of the meter."""
        return self._pulse.meter if self._pulse else None

    @property
    def began(self) -> float | None:
        """The time of a sound that has come out of quiet in the last step."""
        return self._newest if self._activity.began and self._is_between_songs(self._newest) else None

    def update(self, step: Step, now: float, window: tuple[float, float]) -> Change | None:
        """Take in the step that ends at `now`. A beat between the times in `window` is about to go out."""
        self._newest = now - self._lag
        self.history.add(step)
        self._activity.update(step, now)
        self._update_sound(step, now)
        self._pulse = pulse = self._engine.update(step)
        if lock := self._lock:
            self._pass_beat(lock)
        start, end = window
        counted = self._count_in.update(step, self._newest, end, may_start=self._is_between_songs(now))
        if self.held:
            return None
        if counted:
            return self._follow_count_in(counted, now)
        if self._count_in_time is not None and self._count_in.is_metronome:
            self._count_in_time = None
            return Change.METRONOME
        guess = self._grid_of(pulse) if pulse else None
        # Deciding once a beat, at the last moment, is cheap and uses all that can be known.
        if (guess and guess.first_after(start) < end) or (lock and lock.grid.first_after(start) < end):
            return self._review(guess, now)
        return None

    def follow_taps(self, grid: Grid, now: float) -> bool:
        self._machine.tap(now)
        self.confidence = TAPPED_CONFIDENCE
        self._steer(grid)
        return self._choose(grid, now)

    def change_level(self, factor: float, kept: float, now: float) -> bool:
        """Multiply the period by `factor`, keeping the beat at the time `kept`."""
        if not (self.grid and ANY_PERIOD[0] <= self.grid.period * factor <= ANY_PERIOD[1]):
            return False
        return self._choose(Grid(self.grid.nearest(kept), self.grid.period * factor), now)

    def flip(self, now: float) -> bool:
        if (grid := self.grid) is None:
            return False
        return self._choose(Grid(grid.time + grid.period / 2, grid.period), now)

    def configure(self, settings: Settings, kept: float, now: float) -> bool:
        """Go on under other `settings`. If the tempo has to be halved, the beat at the time `kept` stays."""
        old, self._settings = self._settings, settings
        self._machine.coast = settings.coast
        self._count_in.configure(settings)
        if (old.bpm_range, old.bpm, old.follow) == (settings.bpm_range, settings.bpm, settings.follow):
            return False
        self._engine = make_engine(self._frame_rate, settings)
        for step in self.history.steps():
            self._engine.update(step)
        if (lock := self._lock) is None:
            return False
        bpm, hint = 60 / lock.grid.period, None if settings.bpm == old.bpm else settings.bpm
        factor = 1 if lock.chosen and not hint else octave_within(bpm, settings.bpm_range, hint or bpm)
        fits = factor and 1 / TEMPO_MARGIN < bpm * factor / (hint or bpm * factor) < TEMPO_MARGIN
        if fits and factor == 1:
            lock.configure(settings, now)
            self._steer(lock.grid)
            return False
        grid = Grid(lock.grid.nearest(kept), lock.grid.period / (factor or 1))
        self._take_up(grid, now)
        if fits:
            self._steer(grid)
        else:
            self._machine.unsettle(now)
        return True

    @property
    def _is_heard(self) -> bool:
        return self._machine.state == "locked" and not self._vague

    def _is_between_songs(self, now: float) -> bool:
        """Over the held notes of a breakdown, even strokes are a fill and no count-in."""
        state = self._machine.state
        return state == "listening" or (state == "coasting" and now - self._sound.tone_time > TONE_GAP)

    def _update_sound(self, step: Step, now: float) -> None:
        if (sound := self._sound.update(step, now, in_song=self._is_heard)) is None:
            return
        lock, known = self._lock, None
        if lock:
            lock.in_breakdown = self._sound.in_breakdown
        if lock and self._is_heard:
            known = KnownPulse(lock.steady_grid or lock.grid, lock.steady_grid is not None, lock.jumps)
        self._song.add(sound, known)
        self._new_sounds = self._new_sounds + 1 if self._song.distance > SOUND_CHANGE else 0
        if 0 < self._new_sounds <= LOOSE_SOUNDS and not self._sound.is_thin:
            self._engine.loosen()

    def _pass_beat(self, lock: PulseLock) -> None:
        age = (self._newest - lock.grid.time) * self._frame_rate
        if age >= ONSET_REACH + 1:
            onset = self.history.onset_near(age)
            time = None if onset is None else self._newest - onset / self._frame_rate
            lock.update(time, freely=self.held or not self._is_heard)

    def _review(self, guess: Grid | None, now: float) -> Change | None:
        lock, machine, grid = self._lock, self._machine, self.grid or guess
        silent = grid is None or self._activity.is_silent(now, grid.period)
        support = None if silent else self._support()
        matched = lock.match(guess, now, settled=machine.is_settled(now)) if lock and guess else None
        song, evidence = machine.song, self._evidence(guess, matched, support, now)
        decision, self._vague = machine.review(evidence), evidence.vague
        if machine.song != song:
            self._forget_song()
        if decision is Decision.LOCK and guess:
            self._take_up(guess, now)
        elif decision is Decision.FOLLOW and lock and guess and matched:
            lock.reconcile(guess, matched, now)
        elif lock and (decision is Decision.COAST or evidence.vague):
            lock.return_to_line(now)
        elif lock and evidence.repeats and self._count_in_time is not None:
            self._steer(lock.grid)
        if decision is Decision.COAST and lock:
            self._coast(lock, now, silent)
        elif support and self._lock:
            self.confidence = support.confidence(self._engine.least_odds)
            if decision is Decision.KEEP or (lock and matched is lock.grid):
                self.confidence = min(self.confidence, self._lock.hit_share)
        return Change.NEW_PULSE if decision is Decision.LOCK else None

    def _follow_count_in(self, grid: Grid, now: float) -> Change:
        in_step = self._lock is not None and self._lock.has_beats(grid, now)
        self._machine.count_in(Evidence(now, self._activity.sound_time, agrees=in_step), grid.period)
        if not in_step:
            self._forget_song()
        self._take_up(grid, now, chosen=True)
        self._steer(grid)
        self.confidence, self._count_in_time = TAPPED_CONFIDENCE, now
        return Change.COUNTED_IN

    def _support(self) -> PulseEvidence | None:
        if self._pulse is None:
            return None
        clarity, peak = self.history.clarity(self._pulse.period), self.history.accents(SPAN // 2).max()
        return PulseEvidence(self._pulse.certainty, *clarity, float(peak), self._activity.presence)

    def _evidence(
        self, guess: Grid | None, matched: Grid | None, support: PulseEvidence | None, now: float
    ) -> Evidence:
        lock, sound, activity = self._lock, self._sound, self._activity
        music_time, counting = max(sound.tone_time, activity.music_time), self._count_in.is_counting
        convincing, plausible = (support.convincing, support.plausible) if support else (False, False)
        plausible |= self._count_in.is_ticking
        heard = Evidence(now, activity.sound_time, music_time, convincing, plausible, counting)
        if lock is None:
            return heard
        heard = heard._replace(period=lock.grid.period, meter=self.bar_length, slowing=lock.is_slowing)
        if guess is None or support is None:
            return heard
        insisted = lock.is_insisted(now)
        return heard._replace(
            agrees=matched is not None,
            doubled=bool(matched and not lock.chosen and round(matched.period / guess.period) > 1),
            same_tempo=lock.has_tempo(guess),
            vague=lock.steady_grid is not None and not support.is_clear(in_breakdown=sound.in_breakdown),
            on_time=lock.on_time and self._song.distance < SOUND_CHANGE,
            insisted=insisted,
            repeats=insisted and not matched and self._repeats_in_bars(lock.grid, guess, now),
            other_music=bool(
                matched and support.is_distinct and self._song.is_other_song(lock.grid, lock.jumps)
            ),
        )

    def _repeats_in_bars(self, grid: Grid, guess: Grid, now: float) -> bool:
        own, rival = (
            self.history.clarity(each.period * self._frame_rate, (self.bar_length,))[0]
            for each in (grid, guess)
        )
        if self._count_in_time is None:
            return own > MIN_BAR_CLARITY
        # Unlike taps, a count-in may have been misheard.
        return now - self._count_in_time < COUNT_IN_GRACE or own > max(MIN_BAR_CLARITY, RIVAL_SHARE * rival)

    def _coast(self, lock: PulseLock, now: float, silent: bool) -> None:
        if not self._machine.tapped:
            self.confidence *= COASTING_FADE
        if silent:
            lock.put_on_trial(now)
            self._steer(lock.grid)  # so that the engine is in time when the band returns

    def _choose(self, grid: Grid, now: float) -> bool:
        old = self._lock
        self._machine.choose(now)
        lock = self._take_up(grid, now, chosen=True)
        self._song.replace_pulse(KnownPulse(grid, False, lock.jumps))
        if old:
            lock.overruled = old.overruled or old.grid.period
        return not (old and old.has_beats(grid, now))

    def _take_up(self, grid: Grid, now: float, *, chosen: bool = False) -> PulseLock:
        coarseness = self._engine.coarseness
        self._lock = PulseLock(grid, now, self._settings, coarseness, chosen=chosen, old=self._lock)
        self._count_in_time, self._vague = None, False
        return self._lock

    def _forget_song(self) -> None:
        self._lock, self._song = None, SongMemory()
        self._sound.new_song()

    def _steer(self, grid: Grid) -> None:
        slowest, fastest = self._settings.bpm_range
        if slowest <= 60 / grid.period <= fastest:
            phase = (self._newest - grid.time) / grid.period % 1
            self._engine.steer(Pulse(grid.period * self._frame_rate, phase))

    def _grid_of(self, pulse: Pulse) -> Grid:
        period = pulse.period / self._frame_rate
        return Grid(self._newest - pulse.phase * period, period)
