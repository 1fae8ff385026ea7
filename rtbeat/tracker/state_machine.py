"""When a pulse starts, is kept, coasts, gives way and ends. docs/architecture.md has the table."""

import math
from enum import Enum, auto
from typing import NamedTuple

from rtbeat.settings import USUAL_COAST
from rtbeat.timeline import State

TRUST_TIME = 4.0  # seconds for which a pulse must be heard before it is more than a first guess
SETTLE_TIME = 10.0  # seconds after which a pulse keeps its metrical level
DEFENCE_TIME = 0.7  # seconds for which a pulse that still meets onsets outlasts another guess
CHOSEN_DEFENCE_TIME = 2.0  # the same for a chosen pulse to which the music has stopped repeating
RISE_TIME = 4.0  # seconds for which the guess must be at double the tempo to raise the level
COUNT_IN_CREDIT = 3  # beats for which a count-in runs on before the band has to be heard
BREAKDOWN_BARS = 32  # for which a settled pulse coasts while music is sounding
BREAKDOWN_REST = 4.0  # seconds without music that end such a breakdown
ENDING_BEATS = 2.5  # for which a pulse coasts after a ritardando
PAUSE_TIME, GAP_TIME = (
    1.2,
    3.0,
)  # seconds without music after which another tempo, or any other pulse, is a new song


class Evidence(NamedTuple):
    """What is known at a review. "The guess" is the engine's pulse; "the pulse" is the one followed."""

    now: float
    sound_time: float  # when something was last played
    music_time: float = -math.inf  # when music was last heard, with or without a pulse
    convincing: bool = False  # the guess is strong enough to start on
    plausible: bool = False  # the guess is strong enough to go on with
    counting: bool = False  # a count-in may be under way
    period: float = 0.5  # of the pulse, in seconds
    meter: int = 4
    agrees: bool = False  # the guess is the pulse, perhaps at another metrical level
    doubled: bool = False  # it agrees, at twice the tempo of a pulse that the performer did not choose
    same_tempo: bool = False  # it does not agree, but only in its phase
    vague: bool = False  # the pulse has been steady, and the guess is too unclear to move it
    on_time: bool = False  # the pulse's last beat had an onset, and the sound is the song's
    insisted: bool = False  # the performer chose the pulse, and it is not on trial after a break
    repeats: bool = False  # the music repeats in bars of the chosen pulse, or the pulse never fitted it
    slowing: bool = False  # the pulse has been in a ritardando
    other_music: bool = False  # neither the sound nor the guess goes on from the song


class Decision(Enum):
    WAIT = auto()  # there is no pulse
    LOCK = auto()  # the guess becomes the pulse
    FOLLOW = auto()  # the guess corrects the pulse
    KEEP = auto()  # the guess is ignored
    COAST = auto()  # the pulse runs on by itself
    STOP = auto()  # the pulse ends


class LockStateMachine:
    """Values in, a decision out. It holds the state, the timers and the number of the song."""

    def __init__(self, coast: float | None = None) -> None:
        self.coast = coast  # seconds; None to go by what is heard
        self.state: State = "listening"
        self.song = 0
        self.songs_played = 0  # those that have ended, without false starts
        self.tapped = False  # taps alone keep the pulse going
        self._music_start = 0.0  # when the song was first heard
        self._pulse_start = 0.0  # when the present pulse was taken up
        self._heard_time = -math.inf  # when it was last heard
        self._agreed_time = 0.0  # when the guess last agreed with it
        self._level_time = 0.0  # when the guess last was not at double its tempo
        self._gap = 0.0  # the longest time without music since it was last heard

    def is_settled(self, now: float) -> bool:
        return now - self._pulse_start > SETTLE_TIME

    def review(self, evidence: Evidence) -> Decision:
        """Decide on the next beat."""
        now = evidence.now
        if not evidence.doubled:
            self._level_time = now
        if self.state == "listening":
            starts = evidence.convincing and not evidence.counting
            return self._start(evidence, now) if starts else Decision.WAIT
        going_on = self.state == "locked" or evidence.agrees
        if evidence.counting or not (evidence.plausible if going_on else evidence.convincing):
            return self._coast_or_stop(evidence)
        if evidence.vague:
            heard = evidence.agrees and evidence.on_time
            return self._keep(evidence) if heard else self._coast_or_stop(evidence)
        if evidence.other_music:
            return self._next_song(evidence)
        if evidence.agrees:
            return self._lock(evidence) if now - self._level_time > RISE_TIME else self._follow(evidence)
        if now - self._agreed_time < self._defence_time(evidence):
            return self._keep(evidence)
        if self._has_lasted(TRUST_TIME) and self._gap > (GAP_TIME if evidence.same_tempo else PAUSE_TIME):
            return self._next_song(evidence)
        return self._lock(evidence)

    def count_in(self, evidence: Evidence, period: float) -> None:
        """A count-in has been heard. If it `agrees` with a coasting pulse, the song goes on."""
        if not evidence.agrees:
            self.stop()
            self._start(evidence, evidence.now - COUNT_IN_CREDIT * period)
        self._follow(evidence)

    def tap(self, now: float) -> None:
        """The performer has tapped a pulse. With no music it runs until some has come and gone."""
        if self.state == "listening":
            self._pulse_start = now
        if self.state != "locked":
            self.state, self.tapped, self._heard_time = "coasting", True, -math.inf
        self.choose(now)

    def choose(self, now: float) -> None:
        """The performer has corrected the pulse."""
        self._agreed_time = now

    def unsettle(self, now: float) -> None:
        """The options rule out the pulse, so the next guess may replace it."""
        self._pulse_start = now

    def stop(self) -> None:
        """End the song, if there is one."""
        if self.state != "listening":
            self.song += 1
            self.songs_played += self._has_lasted(SETTLE_TIME)
        self.state = "listening"

    def _has_lasted(self, seconds: float) -> bool:
        return self._heard_time - self._music_start >= seconds

    def _defence_time(self, evidence: Evidence) -> float:
        if evidence.insisted:
            return math.inf if evidence.repeats else CHOSEN_DEFENCE_TIME
        return DEFENCE_TIME if evidence.on_time and self.is_settled(evidence.now) else 0

    def _next_song(self, evidence: Evidence) -> Decision:
        self.stop()
        return self._start(evidence, evidence.now)

    def _start(self, evidence: Evidence, music_start: float) -> Decision:
        self._music_start, self.tapped = music_start, False
        return self._lock(evidence)

    def _lock(self, evidence: Evidence) -> Decision:
        self._pulse_start = self._level_time = evidence.now
        self._follow(evidence)
        return Decision.LOCK

    def _follow(self, evidence: Evidence) -> Decision:
        self._agreed_time = evidence.now
        self._keep(evidence)
        return Decision.FOLLOW

    def _keep(self, evidence: Evidence) -> Decision:
        """The latest sound belonged to the pulse."""
        if self.tapped and evidence.sound_time - self._heard_time > TRUST_TIME:
            self._music_start = evidence.sound_time
        self.state, self._heard_time, self._gap = "locked", evidence.sound_time, 0.0
        self.tapped &= not self._has_lasted(TRUST_TIME)
        return Decision.KEEP

    def _coast_or_stop(self, evidence: Evidence) -> Decision:
        rest = evidence.now - max(self._heard_time, evidence.music_time)
        self._gap = max(self._gap, rest)
        if self.tapped or evidence.now - self._heard_time < self._coast_time(evidence, rest):
            self.state = "coasting"
            return Decision.COAST
        self.stop()
        return Decision.STOP

    def _coast_time(self, evidence: Evidence, rest: float) -> float:
        usual = USUAL_COAST if self.coast is None else self.coast
        if not self._has_lasted(TRUST_TIME):  # a false start coasts for no longer than it lasted
            return min(usual, self._heard_time - self._music_start)
        if self.coast is not None:
            return usual
        if evidence.slowing:
            return ENDING_BEATS * evidence.period
        if self._has_lasted(SETTLE_TIME) and rest < BREAKDOWN_REST:
            return max(usual, (BREAKDOWN_BARS + 1) * evidence.meter * evidence.period)
        return usual
