"""Counts the beats into bars."""

import math
from collections import deque

import numpy as np

from rtbeat.dsp.frames import HOPS_PER_WINDOW, STEP
from rtbeat.engines.features import Step
from rtbeat.timeline import USUAL_METER
from rtbeat.tracker.bar.belief import BarBelief, Bars, places_for
from rtbeat.tracker.bar.evidence import BarEvidence, last_frame
from rtbeat.tracker.bar.mark import Mark
from rtbeat.tracker.grid import SAME_BEAT

KEPT_STEPS = 200  # 9 s
LOOK_BACK = 4.5  # seconds before a pulse was found from which its beats are heard
FIRST_BEAT_ODDS, PICKUP_ODDS = 12.0, 3.0  # that a song begins on these, against 1 for any other place
KNOWN = 0.25  # the belief at which counting starts
MOVE = 0.6  # the belief that another way to count needs to take over


class BarTracker:
    """Give it every step, with or without a pulse: a new pulse is also heard in the seconds before it.

    Beats are known by their numbers, which must grow by one from each to the next.
    """

    def __init__(self, frame_rate: float, meter: int | None) -> None:
        self._frame_rate = frame_rate
        self._steps: deque[Step] = deque(maxlen=KEPT_STEPS)
        self._began = -math.inf
        self._marked = 0  # the number of the beat that was marked
        self.restart(meter)

    @property
    def confidence(self) -> float:
        """The chance that `place` is right."""
        if self._mark:
            return 1.0
        return self._belief.chance_of(self._bars) if self._belief and self._bars else 0.0

    def restart(self, meter: int | None) -> None:
        """Forget the bar and any mark, for a new pulse. `meter` is None unless the user has fixed it."""
        self._meter, self._places = meter, places_for(meter)
        self._evidence = BarEvidence(self._places)
        self._belief: BarBelief | None = None
        self._bars: Bars | None = None
        self._mark: Mark | None = None

    def began(self, time: float) -> None:
        """A song began out of quiet at `time`, so probably on a first beat. Call it before its beats."""
        self._began = time

    def mark(self, number: int, likely_meter: int | None = None) -> None:
        """Beat `number` is the first of a bar."""
        meter = self._meter or (self._bars and self._bars.meter) or likely_meter or USUAL_METER
        self.count_in(number, meter)

    def count_in(self, number: int, meter: int) -> None:
        """Beat `number` is the first of a bar of `meter`."""
        self._bars, self._marked = Bars(meter, number % meter), number
        self._mark = Mark(self._bars)

    def doubt_mark(self) -> None:
        if self._mark:
            self._mark.doubt()

    def unmark(self) -> None:
        """Go on counting, but by what is heard."""
        self._mark = None

    def place(self, number: int) -> tuple[int, int] | tuple[None, None]:
        """The position and the meter of beat `number`."""
        return (self._bars.position(number), self._bars.meter) if self._bars else (None, None)

    def update(
        self, step: Step, now: float, number: float | None, period: float, *, heard: bool = True
    ) -> None:
        """Take in the step that ends at time `now` and at beat `number`, which is None without a pulse.

        Unless the pulse is `heard`, the beats are only counted.
        """
        if step.logits is None:
            return
        self._steps.append(step)
        if number is None:
            return
        belief = self._belief = self._belief or self._first_belief(now, number, period)
        frames = period * self._frame_rate
        newest = len(self._steps) * STEP - 1
        frame = newest + HOPS_PER_WINDOW / 2 + (belief.number - number) * frames
        # At most one beat in a step, so that catching up makes no block slow.
        if last_frame(frame, frames) > newest:
            return
        if frame > 0:
            scores = self._evidence.update(self._steps, frame, frames)
            if heard:
                belief.weigh(np.exp(scores - scores.max()))
            if heard and self._mark and belief.number >= self._marked:
                own = dict(zip(self._places, self._evidence.own_scores, strict=True))
                self._mark.hear(belief.number, own, self._evidence.halves)
        belief.advance()
        if self._mark:
            self._mark.compare(belief)
            self._bars = self._mark.bars
        elif number - belief.number < 1 and belief.chance_of(best := belief.likeliest()) > (
            MOVE if self._bars else KNOWN
        ):
            self._bars = best

    def _first_belief(self, now: float, number: float, period: float) -> BarBelief:
        kept = len(self._steps) * STEP / self._frame_rate
        if now - self._began > kept:
            return BarBelief(self._places, math.ceil(number - min(LOOK_BACK, kept) / period))
        belief = BarBelief(self._places, math.ceil(number - (now - self._began) / period - SAME_BEAT))
        belief.weigh(
            np.array([{1: FIRST_BEAT_ODDS, meter: PICKUP_ODDS}.get(at, 1) for meter, at in self._places])
        )
        return belief
