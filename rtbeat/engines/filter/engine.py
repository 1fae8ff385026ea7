"""The `filter` engine: an exact Bayesian forward filter over tempo and phase."""

from bisect import bisect

import numpy as np
from numpy.typing import NDArray

from rtbeat.dsp.arrays import Floats
from rtbeat.dsp.frames import STEP
from rtbeat.engines.features import Step
from rtbeat.engines.filter.hmm import WEIGHTS, Evidence, States
from rtbeat.engines.filter.song_change import SongChangeDetector
from rtbeat.engines.protocol import Pulse
from rtbeat.settings import Settings

JUMP_CHANCE = 1e-7  # the chance in each step of a jump to any other state
JUMP_CHANCE_IN_CHANGE = 0.1  # while the song seems to be changing
LOOSENED = 1.0  # the belief that is spread over all states when the sound changes, beside 1 for the rest
NEAR_PERIOD = 0.07  # states within these shares of a period and a beat count as the same pulse
NEAR_PHASE = 0.13
HYSTERESIS = 1.2  # another pulse must be this many times as likely to take over
SURE, SURE_STEPS = 0.95, 3  # a pulse this certain is read from the belief only so often
STEERED_BELIEF = 0.999  # the belief that goes to a hinted or tapped pulse
STEERED_PERIOD, STEERED_PHASE = 0.02, 0.06  # shares of the period and of a beat over which it is spread


class FilterEngine:
    coarseness, least_odds = 1.0, -1.0

    def __init__(self, frame_rate: float, settings: Settings) -> None:
        self._states = states = States(frame_rate, settings)
        self._evidence = Evidence(states, settings, WEIGHTS[settings.model])
        self._periods: list[int] = states.periods.tolist()
        self._bounds: list[int] = [*states.starts.tolist(), len(states)]
        self._belief: Floats = 1 / (len(states.periods) * states.state_periods)
        self._anywhere = self._belief.copy()
        self._jumps = {False: JUMP_CHANCE * self._belief, True: JUMP_CHANCE_IN_CHANGE * self._belief}
        self._song_change = SongChangeDetector()
        self._ones = np.ones_like(self._belief)  # a product with these is the quickest sum
        self._pulse = Pulse(self._periods[0], 0, 0)
        self._stale = 0  # steps since the pulse was read from the belief
        if settings.bpm is not None:
            self._concentrate(self._near_period(60 * frame_rate / settings.bpm))

    def update(self, step: Step) -> Pulse:
        belief, states = self._belief, self._states
        turned = states.transitions.dot(belief.take(states.leaving))
        belief[STEP:] = belief[:-STEP]
        belief[states.entering] = turned
        belief += self._jumps[self._song_change.is_raised]
        scores = self._evidence.of(step)
        belief *= np.exp(scores, out=scores)
        belief *= 1 / float(belief.dot(self._ones))
        period, phase, certainty, _ = self._pulse
        self._pulse = Pulse(period, (phase + STEP / period) % 1, certainty)
        if step.logits is not None:
            self._song_change.update(step.logits, self._pulse.phase)
        self._stale += 1
        if certainty < SURE or self._stale >= SURE_STEPS:
            self._pulse, self._stale = self._likeliest(), 0
        return self._pulse

    def steer(self, pulse: Pulse) -> None:
        offsets = self._states.phases - pulse.phase
        self._concentrate(
            self._near_period(pulse.period) & (np.abs(offsets - np.rint(offsets)) < STEERED_PHASE)
        )
        self._pulse = pulse

    def loosen(self) -> None:
        self._belief += LOOSENED * self._anywhere
        self._stale = SURE_STEPS

    def _near_period(self, period: float) -> NDArray[np.bool_]:
        return np.isclose(self._states.state_periods, period, rtol=STEERED_PERIOD, atol=0.5)

    def _concentrate(self, chosen: NDArray[np.bool_]) -> None:
        if chosen.any():
            self._belief *= 1 - STEERED_BELIEF
            self._belief[chosen] += STEERED_BELIEF / chosen.sum()

    def _likeliest(self) -> Pulse:
        """The pulse followed so far, unless the one around the likeliest state is clearly better."""
        followed = self._around(self._pulse.period, self._pulse.phase)
        if followed.certainty > 1 / (1 + HYSTERESIS):
            return followed
        best = self._belief.argmax()
        rival = self._around(self._states.state_periods.item(best), self._states.phases.item(best))
        return rival if rival.certainty > HYSTERESIS * followed.certainty else followed

    def _around(self, period: float, phase: float) -> Pulse:
        """The mean of the states near a pulse, which is finer than their grid, and their total belief."""
        first = bisect(self._periods, period * (1 - NEAR_PERIOD))
        last = bisect(self._periods, period * (1 + NEAR_PERIOD))
        near = slice(self._bounds[first], self._bounds[last])
        offsets = self._states.phases[near] - phase
        offsets -= np.rint(offsets)
        weights = self._belief[near] * (np.abs(offsets) < NEAR_PHASE)
        total = float(np.add.reduce(weights))
        if not total:
            return Pulse(period, phase % 1, 0)
        period = float(weights.dot(self._states.state_periods[near])) / total
        return Pulse(period, (phase + float(weights.dot(offsets)) / total) % 1, min(total, 1))
