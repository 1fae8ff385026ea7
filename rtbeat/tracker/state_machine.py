"""When a pulse starts, is kept, coasts, gives way and ends. docs/architecture.md has the table."""

import math
from enum import Enum, IntEnum, auto
from typing import Literal, NamedTuple

from rtbeat.settings import USUAL_COAST
from rtbeat.timeline import USUAL_METER, State

TRUST_TIME = 4.0  # seconds for which a pulse must be heard before it is more than a first guess
SETTLE_TIME = 10.0  # seconds after which a pulse keeps its metrical level, and is kept through a fill
FILL_BARS = 2  # the longest that a fill, a loop or a stop lasts
BREAKDOWN_BARS = 32  # for which a settled pulse coasts while music is sounding
ENDING_BEATS = 2.5  # for which a pulse coasts after a ritardando
# Seconds without music after which another tempo, or any other pulse, is a new song.
PAUSE_TIME, GAP_TIME = 1.2, 3.0

Origin = Literal["heard", "counted", "chosen"]  # of a pulse: the engine, a count-in, or the performer's hand
CountSeen = Literal["under way", "complete", "in step", "metronome"]  # "in step": complete, and on the pulse


class Strength(IntEnum):
    """What the guess is good enough for."""

    NOTHING = auto()
    GOING_ON = auto()
    STARTING = auto()


class Relation(Enum):
    """Of the guess to the pulse."""

    SAME = auto()  # it has the pulse's beats, perhaps at another metrical level
    DOUBLE = auto()  # the same, at twice the tempo
    SHIFTED = auto()  # it has the tempo, and another phase
    CROSS = auto()  # its beats fall on the pulse's sixteenths or triplets
    OTHER = auto()


class Observation(NamedTuple):
    """All that is known at a review. "The guess" is the engine's pulse; "the pulse" is the one followed."""

    now: float
    sound_time: float  # when something was last played
    music_time: float = -math.inf  # when music was last heard, with or without a pulse
    strength: Strength = Strength.NOTHING
    count_in: CountSeen | None = None
    pause: float = 0.0  # seconds without music before that count
    applause: bool = False
    period: float = 0.5  # of the pulse, in seconds
    meter: int = USUAL_METER
    relation: Relation = Relation.OTHER
    dissent: int = 0  # of late, the beats on which the guess disagreed less those on which it agreed
    lead: int = 0  # the beats for which the music has fitted the guess better than the pulse
    fits: bool = False  # the pulse's last beats sound like the song's
    vague: bool = False  # the pulse has been steady, and the guess is too unclear to move it
    slowing: bool = False  # the pulse has been in a ritardando
    new_sound: bool = False  # the last second is unlike the song so far
    other_song: bool = False  # that has lasted, and the guess does not go on from the song's pulse either


class Action(Enum):
    WAIT = auto()  # there is no pulse, or it ends
    COUNT_IN = auto()  # the count becomes the pulse
    LOCK = auto()  # the guess becomes the pulse
    FOLLOW = auto()  # the guess corrects the pulse
    DRIFT = auto()  # the guess is ignored, and the pulse drifts with the music
    RUN_ON = auto()  # the pulse runs on by itself


class Verdict(NamedTuple):
    action: Action
    state: State
    song: int


class LockStateMachine:
    """Observations and the performer's controls in, a verdict out. Nothing else decides on the pulse."""

    def __init__(self, coast: float | None = None) -> None:
        self.coast = coast  # seconds; None to go by what is heard
        self.held = False
        self.known_until = -math.inf  # the song is known to go on until then, at its own pulse
        self.state: State = "listening"
        self.origin: Origin = "heard"
        self.counted = False  # the song began with a count-in
        self.song = 0
        self.songs_played = 0  # those that have ended, without false starts
        self.tapped = False  # taps alone keep the pulse going
        self._music_start = 0.0  # when the song was first heard
        self._pulse_start = 0.0  # when the present pulse was taken up
        self._heard_time = -math.inf  # when it was last heard
        self._level_time = 0.0  # when the guess last was not at double its tempo
        self._was_shifted = False  # the pulse took over from one of its own tempo
        self._gap = 0.0  # the longest time without music since the guess last agreed

    @property
    def is_given(self) -> bool:
        """Whether people gave the pulse, so that the engine only advises."""
        return self.counted or self.origin == "chosen"

    def is_settled(self, now: float) -> bool:
        return now - self._pulse_start > SETTLE_TIME

    def review(self, seen: Observation) -> Verdict:
        """Decide on the next beat."""
        action = self._decide(seen)
        return Verdict(action, self.state, self.song)

    def choose(self, now: float, *, tapped: bool = False) -> None:
        """The performer has set the pulse. Taps with no music run until some has come and gone."""
        if self.state == "listening":
            self._pulse_start = now
        if tapped and self.state != "locked":
            self.state, self.tapped, self._heard_time = "coasting", True, -math.inf
        self.origin, self._gap = "chosen", 0.0

    def rule_out(self, now: float, *, entirely: bool) -> None:
        """New options have moved the pulse to another level, or `entirely` away from the music."""
        self.origin = "heard"
        if entirely:
            self._pulse_start, self.counted = now, False

    def stop(self) -> None:
        """End the song, if there is one."""
        if self.state != "listening":
            self.song += 1
            self.songs_played += self._has_lasted(SETTLE_TIME)
        self.state, self.origin, self.counted = "listening", "heard", False
        self.known_until = -math.inf

    def _decide(self, seen: Observation) -> Action:
        listening = self.state == "listening"
        if self.held and not listening:
            return Action.RUN_ON
        if not listening and seen.now < self.known_until:
            seen = seen._replace(count_in=None, applause=False, other_song=False)
        if self._is_count_in(seen):
            self._begin(seen, "counted")
            self._heard_time = self._music_start = seen.now
            return Action.COUNT_IN
        if seen.count_in == "metronome" and self.origin == "counted":
            self.origin, self.counted = "heard", False
        if seen.applause and not self.tapped:
            self.stop()
            return Action.WAIT
        if seen.relation is not Relation.DOUBLE or self.origin != "heard":
            self._level_time = seen.now
        agrees = seen.relation in (Relation.SAME, Relation.DOUBLE)
        needed = Strength.GOING_ON if self.state == "locked" or agrees else Strength.STARTING
        usable = seen.strength >= needed and (seen.count_in != "under way" or (agrees and not listening))
        if listening:
            return self._begin(seen, "heard") if usable else Action.WAIT
        if usable and not seen.vague:
            if agrees and seen.other_song and not self.counted:
                return self._begin(seen, "heard")
            if agrees:
                return self._lock(seen) if seen.now - self._level_time > TRUST_TIME else self._follow(seen)
            if seen.now >= self.known_until and self._gives_way(seen):
                return self._begin(seen, "heard") if self._is_next_song(seen) else self._lock(seen)
            return self._hear(seen, Action.DRIFT)
        if seen.fits and (self.is_given or (usable and agrees)):
            return self._hear(seen, Action.RUN_ON if seen.vague else Action.DRIFT)
        return self._coast(seen)

    def _is_count_in(self, seen: Observation) -> bool:
        """Strokes in a stop are the drummer keeping time, or a fill."""
        if seen.count_in == "in step":
            return seen.pause > FILL_BARS * seen.meter * seen.period
        return seen.count_in == "complete" and (seen.pause > PAUSE_TIME or not self.counted)

    def _gives_way(self, seen: Observation) -> bool:
        """A rival needs the more evidence, the more a mistake would cost."""
        shifted, paused = seen.relation is Relation.SHIFTED, self._gap > PAUSE_TIME
        if self.counted:
            doubted = seen.other_song or (shifted and paused)
            return seen.lead > (seen.meter if doubted else FILL_BARS * seen.meter + 1)
        may_be_a_fill = seen.relation is Relation.CROSS or (shifted and not seen.new_sound)
        may_be_a_fill |= seen.fits and not seen.lead
        may_be_a_fill &= self.is_given or not (shifted and self._was_shifted)  # the way back stays open
        if may_be_a_fill and not (paused or seen.other_song) and (self.is_given or self.is_settled(seen.now)):
            # A pulse that was only heard may be the mistake, and with it the pattern that was learned.
            outlasted = 2 * seen.dissent * seen.period > seen.now - self._pulse_start and not self.is_given
            return outlasted or seen.lead > FILL_BARS * seen.meter + 1
        return not self.is_given or seen.lead > (0 if self._gap > GAP_TIME else seen.meter)

    def _is_next_song(self, seen: Observation) -> bool:
        shifted = seen.relation is Relation.SHIFTED
        paused = self._has_lasted(TRUST_TIME) and self._gap > (GAP_TIME if shifted else PAUSE_TIME)
        return paused and not shifted if self.counted else paused or seen.other_song

    def _has_lasted(self, seconds: float) -> bool:
        return self._heard_time - self._music_start >= seconds

    def _begin(self, seen: Observation, origin: Origin) -> Action:
        self.stop()
        self._music_start, self.tapped = seen.now, False
        action = self._lock(seen)
        self.origin, self.counted = origin, origin == "counted"
        return action

    def _lock(self, seen: Observation) -> Action:
        self._pulse_start = self._level_time = seen.now
        self.origin, self._was_shifted = "heard", seen.relation is Relation.SHIFTED
        self._follow(seen)
        return Action.LOCK

    def _follow(self, seen: Observation) -> Action:
        self._gap = 0.0
        return self._hear(seen, Action.FOLLOW)

    def _hear(self, seen: Observation, action: Action) -> Action:
        """The latest sound belonged to the pulse."""
        if self.tapped and seen.sound_time - self._heard_time > TRUST_TIME:
            self._music_start = seen.sound_time
        self.state, self._heard_time = "locked", seen.sound_time
        self.tapped &= not self._has_lasted(TRUST_TIME)
        if seen.fits and not seen.lead:
            self._gap = 0.0
        return action

    def _coast(self, seen: Observation) -> Action:
        rest = seen.now - max(self._heard_time, seen.music_time)
        self._gap = max(self._gap, rest)
        if not self.tapped and seen.now >= self.known_until and self._is_over(seen, rest):
            self.stop()
            return Action.WAIT
        self.state = "coasting"
        return Action.DRIFT if self.is_given and rest < seen.period and not seen.vague else Action.RUN_ON

    def _is_over(self, seen: Observation, rest: float) -> bool:
        unheard, bar = seen.now - self._heard_time, seen.meter * seen.period
        usual = max(USUAL_COAST, (FILL_BARS + 0.25) * bar) if self.coast is None else self.coast
        if not self._has_lasted(TRUST_TIME):  # a false start coasts for no longer than it lasted
            lasted = min(usual, self._heard_time - self._music_start)
            return rest >= max(lasted, FILL_BARS * bar) if self.counted else unheard >= lasted
        if self.coast is None and seen.slowing:
            return unheard >= ENDING_BEATS * seen.period
        # Music after a pause is another song's, unless this one was counted in.
        goes_on = self._gap < GAP_TIME or (self.counted and rest < PAUSE_TIME)
        if self.coast is None and goes_on and (self.counted or self._has_lasted(SETTLE_TIME)):
            return unheard >= (BREAKDOWN_BARS + 1) * bar
        return unheard >= usual
