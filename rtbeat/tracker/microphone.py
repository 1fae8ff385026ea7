"""The input as the tracker is to hear it: one channel, without the machines, and silent under the gate."""

import numpy as np
from numpy.typing import ArrayLike

from rtbeat.dsp.arrays import Floats
from rtbeat.dsp.channels import Downmixer
from rtbeat.dsp.echo import EchoCanceller
from rtbeat.dsp.gate import Gate
from rtbeat.errors import SettingError


class Microphone:
    def __init__(self, rate: int) -> None:
        self._rate = rate
        self._downmixer, self._reference_downmixer = Downmixer(rate), Downmixer(rate)
        self._canceller: EchoCanceller | None = None
        self._gate: Gate | None = None
        self._gate_level: float | None = None
        self.samples = 0  # taken in so far

    def set_gate(self, level: float | None) -> None:
        if level != self._gate_level:
            self._gate, self._gate_level = None if level is None else Gate(self._rate, level), level

    def process(self, samples: ArrayLike, reference: ArrayLike | None) -> Floats:
        """Once there has been a reference, none counts as a silent one."""
        line = None if reference is None else self._reference_downmixer.process(reference)
        if line is not None and len(line) != (count := len(np.atleast_1d(samples))):
            raise SettingError(
                f"the reference has {len(line)} samples and the input {count}: give as many of each"
            )
        mono = self._downmixer.process(samples)
        if line is not None and self._canceller is None:
            self._canceller = EchoCanceller(self._rate, start=self.samples)
        self.samples += len(mono)
        if self._canceller:
            mono = self._canceller.process(mono, np.zeros_like(mono) if line is None else line)
        return self._gate.process(mono) if self._gate else mono
