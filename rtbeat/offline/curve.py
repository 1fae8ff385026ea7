"""The value that the whole-recording methods pass among themselves."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy.ndimage import maximum_filter1d

from rtbeat.dsp.arrays import Floats, Integers
from rtbeat.dsp.curves import refine_peak

FAINTEST = 1e-3  # of a curve's greatest value; what is fainter is not scaled up to full height


@dataclass(frozen=True, eq=False)
class Curve:
    """Values at even steps of time: a novelty function, a PLP curve or a tempo."""

    values: Floats
    rate: float  # values a second
    start: float = 0.0  # seconds at the first value

    @property
    def times(self) -> Floats:
        """The time of each value, in seconds."""
        return self.time_of(np.arange(len(self.values)))

    def time_of(self, indices: ArrayLike) -> Floats:
        """Seconds at `indices`, which may lie between values."""
        times: Floats = self.start + np.asarray(indices, float) / self.rate
        return times

    def at(self, times: ArrayLike) -> Floats:
        """The values at `times`, interpolated, and held beyond the ends."""
        return np.asarray(np.interp(np.asarray(times, float), self.times, self.values))


def local_maxima(values: Floats) -> Integers:
    """The indices of the values that are higher than the one before and no lower than the one after."""
    return np.flatnonzero((values[1:-1] > values[:-2]) & (values[1:-1] >= values[2:])) + 1


def peak_times(curve: Curve, indices: Integers) -> Floats:
    """Seconds at the peaks of `curve` that lie at `indices`, finer than its steps."""
    return curve.time_of([refine_peak(curve.values, index) for index in indices.tolist()])


def locally_normalised(values: Floats, width: int) -> Floats:
    """`values`, none negative, over the greatest of the `width` around each (Grosche 2011, V-F)."""
    floor = FAINTEST * float(values.max(initial=0)) or 1
    normalised: Floats = values / np.maximum(maximum_filter1d(values, width), floor)
    return normalised
