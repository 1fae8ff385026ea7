"""When a pulse starts, is kept, coasts, gives way and ends. docs/architecture.md has the table."""

import math
from enum import Enum, auto
from typing import NamedTuple

from rtbeat.settings import USUAL_COAST
from rtbeat.timeline import State

TRUST_TIME = 4.0  # seconds for which a pulse must be heard before it is more than a first guess
SETTLE_TIME = 10.0  # seconds after which a pulse keeps its metrical level
MAX_MISSES = 4  # reviews in a row in which the engine must disagree to end a pulse that still fits
COUNT_IN_CREDIT = 3  # beats for which a count-in runs on before the band has to be heard


class Evidence(NamedTuple):
    """What is known at a review. "The guess" is the engine's pulse; "the pulse" is the one followed."""

    now: float
    sound_time: float  # when something was last played
    convincing: bool = False  # the guess is strong enough to start on
    plausible: bool = False  # the guess is strong enough to go on with
    agrees: bool = False  # the guess is the pulse, perhaps at another metrical level
    same_tempo: bool = False  # the guess does not agree, but only in its phase
    on_time: bool = False  # the pulse's last beat had an onset
    insisted: bool = False  # the performer chose the pulse, and it is not on trial after a break


class Decision(Enum):
    WAIT = auto()  # there is no pulse
    LOCK = auto()  # the guess becomes the pulse
    FOLLOW = auto()  # the guess corrects the pulse
    KEEP = auto()  # the guess is ignored
    COAST = auto()  # the pulse runs on by itself
    STOP = auto()  # the pulse ends


class LockStateMachine:
    """Values in, a decision out. It holds the state, the timers and the number of the song."""

    def __init__(self, coast: float = USUAL_COAST) -> None:
        self.coast = coast  # seconds
        self.state: State = "listening"
        self.song = 0
        self.songs_played = 0  # those that have ended, without false starts
        self.tapped = False  # taps alone keep the pulse going
        self._music_start = 0.0  # when the music was first heard
        self._pulse_start = 0.0  # when the present pulse was taken up
        self._heard_time = -math.inf  # when it was last heard
        self._misses = 0

    def is_settled(self, now: float) -> bool:
        return now - self._pulse_start > SETTLE_TIME

    def review(self, evidence: Evidence) -> Decision:
        """Decide on the next beat."""
        now = evidence.now
        if self.state == "listening":
            return self._start(evidence, now) if evidence.convincing else Decision.WAIT
        going_on = self.state == "locked" or evidence.agrees
        if not (evidence.plausible if going_on else evidence.convincing):
            return self._coast_or_stop(now)
        if evidence.agrees:
            return self._follow(evidence)
        self._misses += 1
        fits = evidence.insisted or (evidence.on_time and self.is_settled(now))
        if fits and self._misses < MAX_MISSES:
            self._confirm(evidence)
            return Decision.KEEP
        if now - self._pulse_start > TRUST_TIME and (self.state == "coasting" or not evidence.same_tempo):
            self._end_song()
            self._music_start = now
        return self._lock(evidence)

    def count_in(self, evidence: Evidence, period: float) -> Decision:
        """A count-in, which is the guess of `evidence`, has been heard."""
        if evidence.agrees:
            return self._follow(evidence)
        self.stop()
        return self._start(evidence, evidence.now - COUNT_IN_CREDIT * period)

    def tap(self, now: float) -> None:
        """The performer has tapped a pulse. With no music it runs until some has come and gone."""
        if self.state == "listening":
            self._pulse_start = now
        if self.state != "locked":
            self.state, self.tapped, self._heard_time = "coasting", True, -math.inf
        self.choose()

    def choose(self) -> None:
        """The performer has corrected the pulse."""
        self._misses = 0

    def stop(self) -> None:
        """End the song, if there is one."""
        if self.state != "listening":
            self._end_song()
        self.state = "listening"

    def unsettle(self, now: float) -> None:
        """The options rule out the pulse, so the next guess may replace it within the same song."""
        self._pulse_start = now

    def _end_song(self) -> None:
        self.song += 1
        self.songs_played += self._heard_time - self._music_start > SETTLE_TIME

    def _start(self, evidence: Evidence, music_start: float) -> Decision:
        self._music_start, self.tapped = music_start, False
        return self._lock(evidence)

    def _lock(self, evidence: Evidence) -> Decision:
        self._pulse_start, self._misses = evidence.now, 0
        self._confirm(evidence)
        return Decision.LOCK

    def _follow(self, evidence: Evidence) -> Decision:
        self._misses = 0
        self._confirm(evidence)
        return Decision.FOLLOW

    def _confirm(self, evidence: Evidence) -> None:
        """The latest sound belonged to the pulse."""
        if self.tapped and evidence.sound_time - self._heard_time > TRUST_TIME:
            self._music_start = evidence.sound_time
        self.state, self._heard_time = "locked", evidence.sound_time
        self.tapped &= self._heard_time - self._music_start < TRUST_TIME

    def _coast_or_stop(self, now: float) -> Decision:
        # A false start coasts for no longer than it lasted.
        heard = self._heard_time - self._music_start
        allowed = self.coast if heard >= TRUST_TIME else min(self.coast, heard)
        if self.tapped or now - self._heard_time < allowed:
            self.state = "coasting"
            return Decision.COAST
        self.stop()
        return Decision.STOP
