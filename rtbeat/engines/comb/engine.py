"""The engine `comb`: the causal form of Davies and Plumbley's two-state tracker (2007)."""

import numpy as np

from rtbeat.dsp.frames import STEP
from rtbeat.engines.comb.states import CAUSAL, PUBLISHED, Parameters, TwoStateModel
from rtbeat.engines.features import Step
from rtbeat.engines.protocol import Pulse
from rtbeat.settings import Settings

FIRST_DECISION = 96  # frames: two beats at an ordinary tempo


class CombEngine:
    """Looks back over the last window now and then, and carries its beats on until the next (eq. 20, 38)."""

    coarseness, least_odds = 2.0, -2.7

    def __init__(self, frame_rate: float, settings: Settings, parameters: Parameters | None = None) -> None:
        self._parameters = parameters or (PUBLISHED if settings.published else CAUSAL)
        self._model = TwoStateModel(frame_rate, settings, self._parameters, causal=True)
        self._novelty = np.zeros(self._model.window)  # newest first
        self._wait = max(FIRST_DECISION, self._parameters.hop)
        self._pulse: Pulse | None = None

    def update(self, step: Step) -> Pulse | None:
        self._novelty[STEP:] = self._novelty[:-STEP]
        self._novelty[:STEP] = step.novelty[::-1]
        if pulse := self._pulse:
            self._pulse = Pulse(pulse.period, (pulse.phase + STEP / pulse.period) % 1, meter=pulse.meter)
        self._wait -= STEP
        if self._wait <= 0:
            self._wait = self._parameters.hop
            expected = self._pulse.phase * self._pulse.period if self._pulse else 0
            if grid := self._model.decide(self._novelty, expected):
                self._pulse = Pulse(grid.period, grid.offset / grid.period % 1, meter=grid.meter)
        return self._pulse

    def steer(self, pulse: Pulse) -> None:
        self._pulse = pulse
        self._model.steer(pulse.period)

    def loosen(self) -> None:
        """Its two states notice a change by themselves."""
