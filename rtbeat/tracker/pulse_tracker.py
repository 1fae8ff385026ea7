"""Steps in, a grid of beats out: runs the engine, gathers the evidence and carries out the decisions."""

from rtbeat.engines import make_engine
from rtbeat.engines.features import Step
from rtbeat.engines.protocol import Pulse
from rtbeat.settings import TEMPO_MARGIN, Settings
from rtbeat.tracker.activity import ActivityDetector
from rtbeat.tracker.count_in import CountInDetector
from rtbeat.tracker.evidence import PulseEvidence
from rtbeat.tracker.grid import ANY_PERIOD, Grid, octave_within
from rtbeat.tracker.history import ONSET_REACH, SPAN, History
from rtbeat.tracker.pulse_lock import PulseLock
from rtbeat.tracker.state_machine import Decision, Evidence, LockStateMachine

TAPPED_CONFIDENCE = 0.9  # also of a count-in
COASTING_FADE = 0.95  # of the confidence, at each decision to coast on


class PulseTracker:
    """`lag` is the seconds by which an onset that peaks in the newest frame precedes the present.

    The methods that can change the pulse return whether it is a new one, whose bar is unknown.
    """

    def __init__(self, frame_rate: float, lag: float, settings: Settings, machine: LockStateMachine) -> None:
        self._frame_rate, self._lag, self._settings, self._machine = frame_rate, lag, settings, machine
        machine.coast = settings.coast_time
        self._engine = make_engine(frame_rate, settings)
        self._activity = ActivityDetector()
        self._count_in = CountInDetector(frame_rate, settings.bpm_range)
        self._lock: PulseLock | None = None
        self._pulse: Pulse | None = None
        self._newest = 0.0  # the time of an onset that peaks in the newest frame
        self.history = History()
        self.confidence = 0.0
        self.held = False

    @property
    def grid(self) -> Grid | None:
        return self._lock.grid if self._lock else None

    @property
    def meter(self) -> int | None:
        """The engine's own idea of the meter."""
        return self._pulse.meter if self._pulse else None

    def update(self, step: Step, now: float, window: tuple[float, float]) -> bool:
        """Take in the step that ends at `now`. A beat between the times in `window` is about to go out."""
        self._newest = now - self._lag
        self.history.add(step)
        self._activity.update(step, now)
        self._pulse = pulse = self._engine.update(step)
        if lock := self._lock:
            self._pass_beat(lock)
        if self.held:
            return False
        if self._machine.state != "locked" and (counted := self._count_in.update(step, self._newest)):
            return self._follow_count_in(counted, now)
        guess = self._grid_of(pulse) if pulse else None
        # Deciding once a beat, at the last moment, is cheap and uses all that can be known.
        start, end = window
        if (guess and guess.first_after(start) < end) or (lock and lock.grid.first_after(start) < end):
            return self._review(guess, now)
        return False

    def follow_taps(self, grid: Grid, now: float) -> bool:
        self._machine.tap(now)
        self.confidence = TAPPED_CONFIDENCE
        self._steer(grid)
        return self._choose(grid, now)

    def change_level(self, factor: float, kept: float, now: float) -> bool:
        """Multiply the period by `factor`, keeping the beat at the time `kept`."""
        if not (self.grid and ANY_PERIOD[0] <= self.grid.period * factor <= ANY_PERIOD[1]):
            return False
        self._machine.choose()
        return self._choose(Grid(self.grid.nearest(kept), self.grid.period * factor), now)

    def flip(self, now: float) -> bool:
        if (grid := self.grid) is None:
            return False
        self._machine.choose()
        return self._choose(Grid(grid.time + grid.period / 2, grid.period), now)

    def configure(self, settings: Settings, kept: float, now: float) -> bool:
        """Go on under other `settings`. If the tempo has to be halved, the beat at the time `kept` stays."""
        old, self._settings = self._settings, settings
        self._machine.coast = settings.coast_time
        self._count_in = CountInDetector(self._frame_rate, settings.bpm_range)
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
        self._lock = PulseLock(grid, now, settings, self._engine.coarseness)
        if fits:
            self._steer(grid)
        else:
            self._machine.unsettle(now)
        return True

    def _pass_beat(self, lock: PulseLock) -> None:
        age = (self._newest - lock.grid.time) * self._frame_rate
        if age >= ONSET_REACH + 1:
            onset = self.history.onset_near(age)
            time = None if onset is None else self._newest - onset / self._frame_rate
            lock.update(time, freely=self.held or self._machine.state != "locked")

    def _review(self, guess: Grid | None, now: float) -> bool:
        grid = self.grid or guess
        silent = grid is None or self._activity.is_silent(now, grid.period)
        support = None if silent else self._support()
        evidence, matched = self._evidence(guess, support, now)
        decision = self._machine.review(evidence)
        self._carry_out(decision, guess, matched, now)
        if decision is Decision.COAST and self._lock:
            self._coast(self._lock, now, silent)
        elif support and self._lock:
            self.confidence = support.confidence(self._engine.least_odds)
        return decision is Decision.LOCK

    def _follow_count_in(self, grid: Grid, now: float) -> bool:
        evidence, matched = self._evidence(grid, None, now)
        decision = self._machine.count_in(evidence, grid.period)
        self._carry_out(decision, grid, matched, now)
        self._steer(grid)
        self.confidence = TAPPED_CONFIDENCE
        return decision is Decision.LOCK

    def _support(self) -> PulseEvidence | None:
        if self._pulse is None:
            return None
        clarity, peak = self.history.clarity(self._pulse.period), self.history.accents(SPAN // 2).max()
        return PulseEvidence(self._pulse.certainty, clarity, float(peak), self._activity.presence)

    def _evidence(
        self, guess: Grid | None, support: PulseEvidence | None, now: float
    ) -> tuple[Evidence, Grid | None]:
        """What the state machine needs to know of `guess`, and `guess` as matched to the pulse."""
        lock, strength = self._lock, (support.convincing, support.plausible) if support else (False, False)
        if lock is None or guess is None:
            return Evidence(now, self._activity.sound_time, *strength), None
        matched = lock.match(guess, now, settled=self._machine.is_settled(now))
        agrees = matched is not None
        relation = agrees, not agrees and lock.has_tempo(guess), lock.on_time, lock.is_insisted(now)
        return Evidence(now, self._activity.sound_time, *strength, *relation), matched

    def _carry_out(self, decision: Decision, guess: Grid | None, matched: Grid | None, now: float) -> None:
        if decision is Decision.FOLLOW and self._lock and guess and matched:
            self._lock.reconcile(guess, matched, now)
        elif decision is Decision.LOCK and guess:
            self._lock = PulseLock(guess, now, self._settings, self._engine.coarseness)
        elif decision is Decision.STOP:
            self._lock = None

    def _coast(self, lock: PulseLock, now: float, silent: bool) -> None:
        if not self._machine.tapped:
            self.confidence *= COASTING_FADE
        if silent:
            lock.rest(now)
            self._steer(lock.grid)  # so that the engine is in time when the band returns

    def _choose(self, grid: Grid, now: float) -> bool:
        old = self._lock
        self._lock = PulseLock(grid, now, self._settings, self._engine.coarseness, chosen=True)
        if old:
            self._lock.overruled = old.overruled or old.grid.period
        return not (old and old.has_beats(grid, now))

    def _steer(self, grid: Grid) -> None:
        slowest, fastest = self._settings.bpm_range
        if slowest <= 60 / grid.period <= fastest:
            phase = (self._newest - grid.time) / grid.period % 1
            self._engine.steer(Pulse(grid.period * self._frame_rate, phase))

    def _grid_of(self, pulse: Pulse) -> Grid:
        period = pulse.period / self._frame_rate
        return Grid(self._newest - pulse.phase * period, period)
