"""The windows of a tempogram, and the sinusoids with which it compares them."""

from collections.abc import Iterator

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from rtbeat.dsp.arrays import Complexes, Floats, Integers
from rtbeat.dsp.curves import Curve
from rtbeat.errors import SettingError, check_range

KERNEL_LIMITS = (1, 30)  # seconds
SHORTEST_HOP = 0.01  # seconds
COLUMNS_AT_ONCE = 256  # bounds the memory, however long the recording


def fourier_basis(offsets: Integers, bpms: Floats, frame_rate: float) -> Complexes:
    """The sinusoids of Müller's eq. 6.25, (len(offsets), len(bpms)). `offsets` are frames from phase 0."""
    turns = np.outer(offsets, bpms) / (60 * frame_rate)
    basis: Complexes = np.exp(-2j * np.pi * turns).astype(np.complex64)
    return basis


class Windows:
    """Stretches of a novelty curve, centred on every `hop`-th frame, with silence beyond its ends."""

    def __init__(self, novelty: Curve, kernel: float, hop: float) -> None:
        check_range("the kernel", kernel, KERNEL_LIMITS, "seconds")
        check_range("the hop", hop, (SHORTEST_HOP, kernel / 2), "seconds")
        if not len(novelty.values):
            raise SettingError("the novelty curve is empty: give one of at least one value")
        self._novelty = novelty
        self.reach = round(kernel * novelty.rate / 2)
        self.size = 2 * self.reach + 1
        self.hop = max(round(hop * novelty.rate), 1)
        self.times = novelty.times[:: self.hop]
        self.offsets = np.arange(-self.reach, self.reach + 1)  # frames from the middle
        hann = 1 + np.cos(np.pi * self.offsets / (self.reach + 1))
        self.hann: Floats = (hann / hann.sum()).astype(np.float32)

    def batches(self, window: Floats) -> Iterator[Floats]:
        """The stretches, (some, size), times `window`. Each loses its mean, which would pass for a tempo."""
        values = self._novelty.values.astype(np.float32)
        stretches, present = (
            sliding_window_view(np.pad(curve, self.reach), self.size)[:: self.hop]
            for curve in (values, np.ones_like(values))
        )
        for first in range(0, len(stretches), COLUMNS_AT_ONCE):
            batch = slice(first, first + COLUMNS_AT_ONCE)
            weights = present[batch] * window
            means = (stretches[batch] * weights).sum(axis=1) / weights.sum(axis=1)
            yield (stretches[batch] - means[:, None]) * weights

    def spectra(self, bpms: Floats) -> Iterator[Complexes]:
        """Fourier coefficients, (some, len(bpms)), whose phases refer to the middle of each stretch."""
        basis = fourier_basis(self.offsets, bpms, self._novelty.rate).view(np.float32)
        for batch in self.batches(self.hann):
            yield (batch @ basis).view(np.complex64)  # a real product is half the work
