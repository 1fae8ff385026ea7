"""From steps to a grid of beats: runs an engine, and starts, keeps and drops the pulse that is followed."""

from rtbeat.engines import make_engine
from rtbeat.engines.features import Step
from rtbeat.engines.protocol import Pulse
from rtbeat.settings import Settings
from rtbeat.timeline import State
from rtbeat.tracker.bar.filter import Bar
from rtbeat.tracker.count_in import CountIn
from rtbeat.tracker.follower import Follower
from rtbeat.tracker.gate import Gate
from rtbeat.tracker.grid import ANY_PERIOD, Grid, level_between
from rtbeat.tracker.hearing import Hearing
from rtbeat.tracker.history import ONSET_REACH, SPAN, History

SONG_TIME = 4.0  # seconds; a pulse that gives way sooner was only a first guess at the same song
TAPPED_CONFIDENCE = 0.9  # also of a count-in
FADE = 0.95  # of the confidence, at each decision to coast on
COUNT_IN_CREDIT = 3  # beats for which a count-in runs on before the band has to be heard


class Listener:
    """`lag` is the seconds by which an onset that peaks in the newest frame precedes the present."""

    def __init__(self, frame_rate: float, lag: float, settings: Settings) -> None:
        self._frame_rate, self._lag, self._settings = frame_rate, lag, settings
        self._engine = make_engine(frame_rate, settings)
        self._gate = Gate(settings.coast)
        self._count_in = CountIn(frame_rate, settings.bpm_range)
        self._follower: Follower | None = None
        self._pulse: Pulse | None = None
        self._newest = 0.0  # the time of an onset that peaks in the newest frame
        self.history = History()
        self.bar = Bar(settings.meter)
        self.state: State = "listening"
        self.confidence = 0.0
        self.held = False
        self.song = 0

    @property
    def grid(self) -> Grid | None:
        return self._follower.grid if self._follower else None

    @property
    def meter(self) -> int | None:
        """The engine's own idea of the meter."""
        return self._pulse.meter if self._pulse else None

    def hear(self, step: Step, now: float, window: tuple[float, float]) -> None:
        """Take in the step that ends at `now`. A beat between the times in `window` is about to go out."""
        self._newest = now - self._lag
        self.history.add(step)
        self._gate.hear(step, now)
        self._pulse = pulse = self._engine.update(step)
        if follower := self._follower:
            self._turn_flywheel(follower)
        if self.held:
            return
        if self.state != "locked" and (counted := self._count_in.hear(step, self._newest)):
            self._follow_count_in(counted, now)
            return
        guess = self._grid_of(pulse) if pulse else None
        # Deciding once a beat, at the last moment, is cheap and uses all that can be known.
        start, end = window
        guess_is_due = guess and guess.first_after(start) < end
        if guess_is_due or (follower and follower.grid.first_after(start) < end):
            self._review(guess, now)

    def follow_taps(self, grid: Grid, now: float) -> None:
        if self.state != "locked":
            self._gate.open_by_taps()
            self.state = "coasting"
        self._choose(grid, now)
        self.confidence = TAPPED_CONFIDENCE
        self._steer(grid)

    def recount(self, factor: float, kept: float, now: float) -> None:
        """Multiply the period by `factor`, keeping the beat at the time `kept`."""
        if self.grid and ANY_PERIOD[0] <= self.grid.period * factor <= ANY_PERIOD[1]:
            self._choose(Grid(self.grid.nearest(kept), self.grid.period * factor), now)

    def _turn_flywheel(self, follower: Follower) -> None:
        age = (self._newest - follower.grid.time) * self._frame_rate
        if age >= ONSET_REACH + 1:
            onset = self.history.onset_near(age)
            time = None if onset is None else self._newest - onset / self._frame_rate
            follower.turn(time, freely=self.held or self.state != "locked")

    def _review(self, guess: Grid | None, now: float) -> None:
        follower, gate = self._follower, self._gate
        grid = self.grid or guess
        silent = grid is None or gate.is_silent(now, grid.period)
        if guess and self._pulse and not silent:
            clarity, peak = self.history.clarity(self._pulse.period), self.history.accents(SPAN // 2).max()
            hearing = Hearing(self._pulse.certainty, clarity, float(peak), gate.presence)
            going = follower and (self.state == "locked" or follower.accepts(guess, now))
            if hearing.plausible if going else hearing.convincing:
                if follower is None:
                    gate.open(now)
                self._follow(guess, now)
                self.confidence = hearing.confidence(self._engine.least_odds)
                return
        if follower:
            self._coast(follower, now, silent)

    def _follow_count_in(self, grid: Grid, now: float) -> None:
        if self._follower and not self._follower.accepts(grid, now):
            self._drop()
        if self._follower is None:
            self._gate.open(now - COUNT_IN_CREDIT * grid.period)
        self._follow(grid, now)
        self._steer(grid)
        self.confidence = TAPPED_CONFIDENCE

    def _follow(self, guess: Grid, now: float) -> None:
        old = self._follower
        if old is None or not old.consult(guess, now):
            if old and now - old.start > SONG_TIME:
                same_tempo = level_between(old.grid.period, guess.period, (1,))
                self.song += self.state == "coasting" or not same_tempo
            self._follower = Follower(guess, now, self._settings, self._engine.coarseness)
            self.bar = Bar(self._settings.meter)
        self._gate.confirm()
        self.state = "locked"

    def _coast(self, follower: Follower, now: float, silent: bool) -> None:
        if not self._gate.may_coast(now):
            self._drop()
            return
        self.state = "coasting"
        if not self._gate.tapped:
            self.confidence *= FADE
        if silent:
            follower.rest(now)
            self._steer(follower.grid)  # so that the engine is in time when the band returns

    def _drop(self) -> None:
        self._follower, self.state = None, "listening"
        self.song += 1

    def _choose(self, grid: Grid, now: float) -> None:
        old = self._follower
        self._follower = Follower(grid, now, self._settings, self._engine.coarseness, chosen=True)
        if old:
            self._follower.start = old.start
            self._follower.overruled = old.overruled or old.grid.period
        if not (old and old.is_on(grid, now)):
            self.bar = Bar(self._settings.meter)

    def _steer(self, grid: Grid) -> None:
        slowest, fastest = self._settings.bpm_range
        if slowest <= 60 / grid.period <= fastest:
            phase = (self._newest - grid.time) / grid.period % 1
            self._engine.steer(Pulse(grid.period * self._frame_rate, phase))

    def _grid_of(self, pulse: Pulse) -> Grid:
        period = pulse.period / self._frame_rate
        return Grid(self._newest - pulse.phase * period, period)
