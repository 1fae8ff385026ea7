"""The newest column of a Fourier tempogram, from the past alone, at a cost that never grows."""

import numpy as np

from rtbeat.dsp.arrays import Complexes, Floats
from rtbeat.dsp.frames import STEP
from rtbeat.dsp.tempogram.windows import fourier_basis

FAINT = 1e-20  # keeps a long silence from decaying into subnormal numbers, which are slow


class SlidingTempogram:
    """The newest column of Grosche and Müller's tempogram (2011, eq. 1 and 2), a step at a time.

    The window falls by a factor of e in `memory` seconds, which makes each tempo a one-pole resonator.
    Phases refer to the newest frame, so a coefficient's angle is its pulse's turn since the last beat.
    """

    def __init__(self, frame_rate: float, bpms: Floats, *, memory: float) -> None:
        self.coefficients: Complexes = np.zeros(len(bpms), np.complex64)
        decay = 1 / (memory * frame_rate)
        self._poles = np.exp(2j * np.pi * bpms / (60 * frame_rate) - decay)
        ages = np.arange(STEP)[::-1]
        self._inputs = (decay * self._poles[:, None] ** ages).astype(np.complex64)
        self._advance = (self._poles**STEP).astype(np.complex64)

    def update(self, novelty: Floats) -> None:
        """Take in the `STEP` values of one step. Their mean should be about zero."""
        self.coefficients *= self._advance
        self.coefficients += self._inputs @ (novelty + FAINT)


class RecentTempogram:
    """The same column on demand, from the last `span` frames, under a window that favours the newest."""

    def __init__(self, frame_rate: float, bpms: Floats, span: int) -> None:
        frames = np.arange(span)
        window = np.sin(np.pi * np.square(frames / span))
        self._weights: Floats = (window / window.sum()).astype(np.float32)
        self._basis = fourier_basis(frames, bpms, frame_rate)

    def magnitudes(self, novelty: Floats) -> Floats:
        """The strength of each tempo in `span` values, oldest first. Their mean should be about zero."""
        magnitudes: Floats = np.abs((novelty * self._weights) @ self._basis)
        return magnitudes
