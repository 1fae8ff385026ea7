"""Steps in, a grid of beats out: gathers an observation, asks for the verdict, and carries it out."""

from enum import Enum, auto

from rtbeat.engines import make_engine
from rtbeat.engines.features import Step
from rtbeat.engines.protocol import Pulse
from rtbeat.settings import TEMPO_MARGIN, Settings
from rtbeat.timeline import USUAL_METER
from rtbeat.tracker.count_in import Count
from rtbeat.tracker.grid import ANY_PERIOD, OCTAVES, SAME_BEAT, Grid, level_between, octave_within
from rtbeat.tracker.hearing import ONSET_AGE, Hearing
from rtbeat.tracker.history import ONSET_REACH
from rtbeat.tracker.keeper import Keeper, relate
from rtbeat.tracker.pulse_lock import ON_TIME, PulseLock
from rtbeat.tracker.song_memory import KnownPulse
from rtbeat.tracker.state_machine import Action, CountSeen, LockStateMachine, Observation, Relation, Strength
from rtbeat.tracker.support import MIN_CLARITY, Support

TAPPED_CONFIDENCE = 0.9  # also of a count-in
COASTING_FADE = 0.95  # of the confidence, at each verdict to coast on


class Turn(Enum):
    """What has become of the pulse."""

    NEW_PULSE = auto()  # its bar is unknown
    COUNTED_IN = auto()  # `count` has the band's first beat
    COUNT_DOUBTED = auto()  # that may have been a beat out


class PulseTracker:
    """`lag` is the seconds by which an onset that peaks in the newest frame precedes the present.

    The controls return whether the pulse is a new one, whose bar is unknown.
    """

    def __init__(self, frame_rate: float, lag: float, settings: Settings, machine: LockStateMachine) -> None:
        self._frame_rate, self._lag, self._settings, self._machine = frame_rate, lag, settings, machine
        machine.coast = settings.coast
        self._engine = make_engine(frame_rate, settings)
        self.hearing = Hearing(frame_rate, settings)
        self._keeper = Keeper(self.hearing.rhythm)
        self._lock: PulseLock | None = None
        self._pulse: Pulse | None = None
        self._action = Action.WAIT  # of the last verdict
        self._overruled: float | None = None  # the engine's period, when the performer chose an unrelated one
        self.count: Count | None = None  # until the band has come in
        self.confidence = 0.0
        self.bar_length = USUAL_METER  # in beats

    @property
    def grid(self) -> Grid | None:
        return self._lock.grid if self._lock else None

    @property
    def meter(self) -> int | None:
        """The engine's own idea of the meter."""
        return self._pulse.meter if self._pulse else None

    @property
    def began(self) -> float | None:
        """The time of a sound that has come out of quiet in the last step."""
        return (
            self.hearing.newest if self.hearing.activity.began and self._machine.state != "locked" else None
        )

    def update(self, step: Step, now: float, window: tuple[float, float]) -> Turn | None:
        """Take in the step that ends at `now`. A beat between the times in `window` is about to go out."""
        hearing, lock, locked = self.hearing, self._lock, self._machine.state == "locked"
        hearing.add(step, now, now - self._lag)
        if hearing.sound_changes(step, lock if locked and self._action is not Action.RUN_ON else None):
            self._engine.loosen()
        self._pulse = pulse = self._engine.update(step)
        if lock and hearing.age_of(lock.grid.time) >= ONSET_REACH + 1:
            freely = self._action is Action.RUN_ON or self._machine.held
            lock.update(hearing.onset_near(lock.grid.time), freely=freely, in_breakdown=hearing.sound.is_thin)
        count, guess = hearing.count_completed(step, locked=locked), self._grid_of(pulse) if pulse else None
        (start, end), applause = window, lock and hearing.stage.hears_applause
        # Deciding once a beat, at the last moment, is cheap and uses all that can be known.
        if lock and lock.grid.first_after(start) < end:
            self._hear_beat(lock.grid)
        elif not (count or (guess and guess.first_after(start) < end) or applause):
            return None
        return self._review(guess, count, now) or self._check_entry()

    def follow_taps(self, grid: Grid, now: float) -> bool:
        self.confidence = TAPPED_CONFIDENCE
        heard = self._overruled or (self._lock and self._lock.grid.period)
        self._machine.choose(now, tapped=True)
        self._steer(grid)
        is_new = self._choose(grid, now)
        self._overruled = heard if heard and not level_between(grid.period, heard, OCTAVES) else None
        return is_new

    def change_level(self, factor: float, kept: float, now: float) -> bool:
        """Multiply the period by `factor`, keeping the beat at the time `kept`."""
        if not (self.grid and ANY_PERIOD[0] <= self.grid.period * factor <= ANY_PERIOD[1]):
            return False
        self._machine.choose(now)
        return self._choose(Grid(self.grid.nearest(kept), self.grid.period * factor), now)

    def flip(self, now: float) -> bool:
        if (grid := self.grid) is None:
            return False
        self._machine.choose(now)
        return self._choose(Grid(grid.time + grid.period / 2, grid.period), now)

    def move_to(self, grid: Grid, now: float) -> None:
        if self._lock:
            self._take_up(grid, now, same_pattern=True)
            self._steer(grid)

    def configure(self, settings: Settings, kept: float, now: float) -> bool:
        """Go on under other `settings`. If the tempo has to be halved, the beat at the time `kept` stays."""
        old, self._settings = self._settings, settings
        self._machine.coast = settings.coast
        self.hearing.count_in.configure(settings)
        if (old.bpm_range, old.bpm, old.follow) == (settings.bpm_range, settings.bpm, settings.follow):
            return False
        self._engine = make_engine(self._frame_rate, settings)
        for step in self.hearing.history.steps():
            self._engine.update(step)
        if (lock := self._lock) is None:
            return False
        bpm, hint = 60 / lock.grid.period, None if settings.bpm == old.bpm else settings.bpm
        limited = hint or settings.bpm_range != old.bpm_range
        factor = octave_within(bpm, settings.bpm_range, hint or bpm) if limited else 1
        fits = factor and 1 / TEMPO_MARGIN < bpm * factor / (hint or bpm * factor) < TEMPO_MARGIN
        if fits and factor == 1:
            lock.configure(settings, now)
            self._steer(lock.grid)
            return False
        self._machine.rule_out(now, entirely=not fits)
        grid = Grid(lock.grid.nearest(kept), lock.grid.period / (factor or 1))
        self._take_up(grid, now, same_pattern=False)
        if fits:
            self._steer(grid)
        return True

    def _hear_beat(self, grid: Grid) -> None:
        machine, action = self._machine, self._action
        drifting = action is Action.DRIFT or (action is Action.FOLLOW and machine.is_given)
        self._keeper.hear_beat(
            grid, self.hearing.newest, drifting=drifting, learning=machine.state == "locked"
        )

    def _check_entry(self) -> Turn | None:
        """A count-in is borne out by a band that comes in where it said."""
        hearing, count = self.hearing, self.count
        if count is None or hearing.age_of(count.grid.time) < ONSET_AGE:
            return None
        self.count, came_in = None, hearing.onset_near(count.grid.time) and not hearing.count_in.is_ticking
        return None if count.is_clear and came_in else Turn.COUNT_DOUBTED

    def _review(self, guess: Grid | None, count: Count | None, now: float) -> Turn | None:
        grid = self.grid or guess
        silent = grid is None or self.hearing.activity.is_silent(now, grid.period)
        support = None if silent or not self._pulse else self.hearing.support_for(self._pulse)
        seen, matched = self._observe(guess, count, support, now)
        song = self._machine.song
        action, state, new_song = self._machine.review(seen)
        self._action = action
        if new_song != song:
            self._lock, self._keeper = None, Keeper(self.hearing.rhythm)
            self.hearing.new_song()
        lock, kept = self._lock, self._keeper.grid
        match action:
            case Action.COUNT_IN if count:
                self._take_up(count.grid, now, same_pattern=False)
                self._steer(count.grid)
                self.confidence, self.count = TAPPED_CONFIDENCE, count
                return Turn.COUNTED_IN
            case Action.LOCK if guess:
                self._take_up(guess, now, same_pattern=True)
            case Action.FOLLOW if lock and matched:
                lock.keep_close_to(matched, self._engine.coarseness, now)
            case Action.DRIFT if lock and kept:
                lock.keep_close_to(kept, 1.0, now)
            case Action.RUN_ON if lock and not self._machine.held:
                lock.return_to_line()
                if silent:
                    self._steer(lock.grid)  # so that the engine is in time when the band returns
        if state == "coasting":
            self.confidence *= 1 if self._machine.tapped or self._machine.held else COASTING_FADE
        elif support and self._lock:
            shared = action in (Action.LOCK, Action.FOLLOW)
            self.confidence = min(
                support.confidence(self._engine.least_odds), 1 if shared else self._lock.hit_share
            )
        return Turn.NEW_PULSE if action is Action.LOCK else None

    def _observe(
        self, guess: Grid | None, count: Count | None, support: Support | None, now: float
    ) -> tuple[Observation, Grid | None]:
        """With the observation comes `guess` at the pulse's level, if it has the pulse's beats."""
        lock, machine, hearing = self._lock, self._machine, self.hearing
        strength = support.strength if support else Strength.NOTHING
        seen = Observation(
            now,
            hearing.activity.sound_time,
            hearing.stage.music_time,
            max(strength, Strength.GOING_ON) if hearing.count_in.is_ticking else strength,
            self._count_seen(count),
            count.pause if count else 0.0,
            hearing.stage.hears_applause and not (support and support.is_clear(in_breakdown=True)),
        )
        if lock is None:
            return seen, None
        pulse = (machine.is_given and self._keeper.grid) or lock.grid
        seen = seen._replace(period=pulse.period, meter=self.bar_length, slowing=lock.is_slowing)
        if guess is None or support is None:
            return seen, None
        levels = OCTAVES if machine.is_given else OCTAVES[:3] if machine.is_settled(now) else OCTAVES[:1]
        relation, matched = relate(guess, pulse, now, levels)
        if matched and machine.is_given and matched.distance(pulse.time) > SAME_BEAT / 2 * pulse.period:
            relation, matched = Relation.SHIFTED, None
        # Players may turn the beat round. In sequenced music it is only the arrangement that does.
        stumbled = relation is Relation.SHIFTED and lock.steady_grid is None
        overruled = self._overruled and level_between(self._overruled, guess.period, OCTAVES)
        if not (matched or overruled) and self._keeper.weigh(
            guess, pulse.period, hearing.newest, is_shifted=stumbled
        ):
            relation, matched = relate(Grid(guess.time + guess.period / 2, guess.period), pulse, now, levels)
        if matched or overruled:
            self._keeper.agree()
        unclear = lock.steady_grid is not None and not support.is_clear(in_breakdown=hearing.sound.is_thin)
        return seen._replace(
            relation=relation,
            lead=self._keeper.lead,
            dissent=self._keeper.dissent,
            fits=self._keeper.fits or bool(overruled),
            vague=unclear or bool(overruled and not self._keeper.fits),
            new_sound=hearing.new_sounds > 0,
            other_song=support.clarity > MIN_CLARITY
            and relation is not Relation.CROSS
            and hearing.song.is_other_song(
                *((lock.grid, lock.jumps) if matched else (guess, lock.jumps + 1))
            ),
        ), matched

    def _count_seen(self, count: Count | None) -> CountSeen | None:
        if count is None:
            return self.hearing.count_in.progress
        grid = self.grid
        ends = (count.start, count.grid.time)
        in_step = (
            grid and self._has_beats(count.grid, count.start) and max(map(grid.distance, ends)) < ON_TIME * 2
        )
        return "in step" if in_step else "complete"

    def _has_beats(self, other: Grid, now: float) -> bool:
        return self._lock is not None and relate(other, self._lock.grid, now, OCTAVES[:1])[1] is not None

    def _choose(self, grid: Grid, now: float) -> bool:
        same = self._has_beats(grid, now)
        lock = self._take_up(grid, now, same_pattern=same)
        self.hearing.song.replace_pulse(KnownPulse(grid, False, lock.jumps))
        return not same

    def _take_up(self, grid: Grid, now: float, *, same_pattern: bool) -> PulseLock:
        in_range = self._machine.origin == "heard"
        self._lock = PulseLock(grid, now, self._settings, in_range=in_range, old=self._lock)
        self._keeper.restart(same_pattern=same_pattern)
        self._action, self._overruled = Action.FOLLOW, None
        return self._lock

    def _steer(self, grid: Grid) -> None:
        slowest, fastest = self._settings.bpm_range
        if slowest <= 60 / grid.period <= fastest:
            phase = (self.hearing.newest - grid.time) / grid.period % 1
            self._engine.steer(Pulse(grid.period * self._frame_rate, phase))

    def _grid_of(self, pulse: Pulse) -> Grid:
        period = pulse.period / self._frame_rate
        return Grid(self.hearing.newest - pulse.phase * period, period)
