"""A curve over time, and the small operations on curves that several methods share."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy import fft

from rtbeat.dsp.arrays import Floats, Integers

USUAL_BPM = 120  # where the preference among tempi peaks
HINT_OCTAVES = 0.5  # the width of the preference around a tempo that the user gave
TEMPO_SET_REACH = 0.4  # the share by which a constrained tempo set reaches to either side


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


def above_local_mean(curve: Floats, reach: int) -> Floats:
    """What rises above the mean of the `reach` values on either side (Davies eq. 3, 4; Müller 6.7, 6.8)."""
    width = 2 * reach + 1
    mean = np.convolve(curve, np.full(width, 1 / width))[reach : reach + len(curve)]
    excess: Floats = np.maximum(curve - mean, 0)
    return excess


def autocorrelation(curves: Floats) -> Floats:
    """Autocorrelation along the last axis, at every lag from 0 (Müller eq. 6.27).

    It is unbiased: each lag is divided by the number of products in it (Davies eq. 5; Peeters eq. 3).
    """
    length = curves.shape[-1]
    size = fft.next_fast_len(2 * length, real=True)
    sums: Floats = fft.irfft(np.square(np.abs(fft.rfft(curves, size))), size)[..., :length]
    return sums / np.arange(length, 0, -1, dtype=sums.dtype)


def refine_peak(curve: Floats, index: int) -> float:
    """The place of the peak at `index`, between samples: the vertex of a parabola through three."""
    if not 0 < index < len(curve) - 1:
        return float(index)
    before, at, after = curve[index - 1 : index + 2].tolist()
    bend = before - 2 * at + after
    return index + min(max(0.5 * (before - after) / bend, -0.5), 0.5) if bend < 0 else float(index)


def local_maxima(values: Floats) -> Integers:
    """The indices of the values that are higher than the one before and no lower than the one after."""
    return np.flatnonzero((values[1:-1] > values[:-2]) & (values[1:-1] >= values[2:])) + 1


def peak_times(curve: Curve, indices: Integers) -> Floats:
    """Seconds at the peaks of `curve` that lie at `indices`, finer than its steps."""
    return curve.time_of([refine_peak(curve.values, index) for index in indices.tolist()])


def likeliest_bpm(bpm_range: tuple[float, float]) -> float:
    """The usual tempo, or the middle of a range that leaves it out."""
    low, high = bpm_range
    return USUAL_BPM if low <= USUAL_BPM <= high else math.sqrt(low * high)


def tempo_preference(bpms: Floats, centre: float, octaves: float) -> Floats:
    """A bell over log tempo: 1 at `centre`, with a deviation of `octaves`."""
    weights: Floats = np.exp(-0.5 * np.square(np.log2(bpms / centre) / octaves))
    return weights


def is_near(bpms: Floats, centre: Floats | float) -> NDArray[np.bool_]:
    """Which of `bpms` lie in the constrained tempo set around `centre` (Grosche and Müller 2011, V-F)."""
    near: NDArray[np.bool_] = np.abs(bpms / centre - 1) <= TEMPO_SET_REACH
    return near
