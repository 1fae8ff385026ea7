"""Whether the bass has gone, and the moment at which it is back."""

from collections import deque
from statistics import median
from typing import Literal

from rtbeat.dsp.frames import FRAME_RATE, STEP

STEP_RATE = FRAME_RATE / STEP
STROKE_STEPS, BEAT_STEPS = 3, 9  # over which powers are averaged: 0.14 s and 0.4 s
MEMORY = round(90 * STEP_RATE / BEAT_STEPS)  # averages over `BEAT_STEPS`, from which the usual is taken
USUAL_RANK = 0.8
# Shares of the usual power.
GONE, BACK = 0.3, 0.5  # of the bass, over a beat and over a stroke
FADED = 0.25  # of the rest; by as much as that falls further, a fader is down and less bass is expected
PAUSE = 1e-3  # of the whole
LONGEST_FILL = 9  # beats: two bars, and the beat in which the bass dies away
INTRO_STEPS = round(40 * STEP_RATE)  # for which as much bass as rest is expected, though less has been heard
REST_SPAN = 5  # of the latest averages, whose median tells how loud the rest is
# Seconds.
LONGEST_BREAKDOWN = 64.0  # after which this is how the music sounds
LONGEST_PAUSE = 4.0  # after which what follows is other music

Change = Literal["breakdown", "drop", "lapse"]


class Breakdowns:
    def __init__(self) -> None:
        self.active: bool | None = None  # None until the bass has been heard or missed
        self._basses: deque[float] = deque([0.0] * BEAT_STEPS, BEAT_STEPS)
        self._rests: deque[float] = deque([0.0] * BEAT_STEPS, BEAT_STEPS)
        self._history: deque[tuple[float, float]] = deque(maxlen=MEMORY)
        self._usual_bass = self._usual_rest = self._rest = 0.0
        self._steps = self._without_bass = self._paused = 0

    def update(self, bass: float, rest: float, period: float | None) -> Change | None:
        """Take in a step's powers. `period` is that of the beat that it hands over, if any.

        A breakdown lapses if it ends without the bass coming back.
        """
        self._basses.append(bass)
        self._rests.append(rest)
        if bass + rest <= PAUSE * (self._usual_bass + self._usual_rest):
            self._paused += 1
            if self._paused == round(LONGEST_PAUSE * STEP_RATE):
                self._steps = 0
                return self._forget()
            return None
        self._paused = 0
        self._steps += 1
        self._without_bass += 1
        over_beat = sum(self._basses) / BEAT_STEPS
        if self._steps % BEAT_STEPS == 0:
            self._remember(over_beat, sum(self._rests) / BEAT_STEPS)
        if not self._history:
            return None
        if self._without_bass > LONGEST_BREAKDOWN * STEP_RATE:
            return self._forget()
        intro_ends = self._steps == INTRO_STEPS and self._usual_bass < self._usual_rest
        if intro_ends and max(self._basses) > GONE * self._usual_bass:  # it never had more bass than now
            return self._lapse()
        return self._judge(over_beat, period)

    def _judge(self, over_beat: float, period: float | None) -> Change | None:
        expected = self._usual_bass
        if self._steps < INTRO_STEPS:
            expected = max(expected, self._usual_rest)
        expected *= min(self._rest / (FADED * self._usual_rest or 1), 1)
        over_stroke = sum(self._basses[-age] for age in range(1, STROKE_STEPS + 1)) / STROKE_STEPS
        if over_stroke > BACK * expected:
            was_active, self.active, self._without_bass = self.active, False, 0
            return "drop" if was_active else None
        if self.active:
            return None
        if over_beat > GONE * expected:
            self._without_bass = 0
        elif period and self._without_bass > LONGEST_FILL * period * STEP_RATE:
            self.active = True
            return "breakdown"
        return None

    def _remember(self, bass: float, rest: float) -> None:
        self._history.append((bass, rest))
        basses, rests = zip(*self._history, strict=True)
        rank = int(USUAL_RANK * len(basses))
        self._usual_bass, self._usual_rest = sorted(basses)[rank], sorted(rests)[rank]
        self._rest = median(rests[-REST_SPAN:])

    def _lapse(self) -> Change | None:
        was_active, self.active = self.active, self.active and None
        return "lapse" if was_active else None

    def _forget(self) -> Change | None:
        self._history.clear()
        self._usual_bass = self._usual_rest = 0.0
        self._without_bass = 0
        return self._lapse()
