"""How strong each tempo is at each time. Equation numbers are Müller's (chapter 6)."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import ArrayLike

from rtbeat.dsp.arrays import Complexes, Floats
from rtbeat.dsp.curves import autocorrelation
from rtbeat.errors import SettingError, check_range
from rtbeat.offline.curve import Curve

PULSE_LIMITS = (30, 600)  # BPM at which events are heard as a pulse
KERNEL = 6.0  # seconds of novelty in a column
KERNEL_LIMITS = (1, 30)
HOP = 0.2  # seconds between columns
COLUMNS_AT_ONCE = 256  # bounds the memory, however long the recording


@dataclass(frozen=True, eq=False)
class Tempogram:
    """The strength of each tempo over time."""

    values: Floats  # (len(times), len(bpms)), none negative
    times: Floats  # seconds at the middle of each column
    bpms: Floats


def fourier_tempogram(
    novelty: Curve, *, bpms: ArrayLike | None = None, kernel: float = KERNEL, hop: float = HOP
) -> Tempogram:
    """The magnitude of the novelty's short-time spectrum (eq. 6.25, 6.26). It also shows tempo multiples.

    `bpms` are the tempi to measure, by default each whole one from 30 to 600. `kernel` is the length of
    the Hann window and `hop` the time between columns, in seconds.
    """
    tempi, windows = _tempi(bpms), Windows(novelty, kernel, hop)
    columns = [np.abs(coefficients) for coefficients in windows.spectra(tempi)]
    return Tempogram(np.concatenate(columns), windows.times, tempi)


def autocorrelation_tempogram(
    novelty: Curve, *, bpms: ArrayLike | None = None, kernel: float = KERNEL, hop: float = HOP
) -> Tempogram:
    """The novelty's likeness to itself one period later (eq. 6.29 to 6.31). It also shows tempo fractions.

    As in Peeters's eq. 3 it is unbiased, 1 at no lag, and rectified. The options are those of
    `fourier_tempogram`, but the window is a rectangle.
    """
    tempi, windows = _tempi(bpms), Windows(novelty, kernel, hop)
    lags = 60 * novelty.rate / tempi
    columns = []
    for batch in windows.batches(np.ones(windows.size, np.float32)):
        correlation = autocorrelation(batch)
        energy = correlation[:, :1]
        likeness = _interpolate(correlation / np.where(energy > 0, energy, np.inf), lags)
        columns.append(np.maximum(likeness, 0))
    return Tempogram(np.concatenate(columns), windows.times, tempi)


def combined_tempogram(
    novelty: Curve, *, bpms: ArrayLike | None = None, kernel: float = KERNEL, hop: float = HOP
) -> Tempogram:
    """The Fourier tempogram times the autocorrelation one (Peeters 2007, eq. 4).

    Each suppresses the false tempi of the other. The options are those of `fourier_tempogram`.
    """
    spectrum = fourier_tempogram(novelty, bpms=bpms, kernel=kernel, hop=hop)
    likeness = autocorrelation_tempogram(novelty, bpms=bpms, kernel=kernel, hop=hop)
    return Tempogram(spectrum.values * likeness.values, spectrum.times, spectrum.bpms)


def cyclic_tempogram(tempogram: Tempogram, *, reference: float = 60, bins: int = 60) -> Tempogram:
    """`tempogram` with tempi that are octaves apart added up (eq. 6.34, 6.35).

    The result has `bins` tempi from `reference` BPM up to twice that. Every one sums the same number
    of octaves: the whole ones from the slowest tempo of `tempogram`, whose tempi must ascend.
    """
    check_range("the reference tempo", reference, PULSE_LIMITS, "BPM")
    check_range("bins", bins, (2, 1200))
    known = np.log2(tempogram.bpms / reference)
    octaves = int(known[-1] - known[0])
    if octaves < 1 or (np.diff(known) <= 0).any():
        raise SettingError("the tempogram cannot be folded: give it ascending tempi over an octave or more")
    scales = np.arange(bins) / bins
    lowest = scales + np.ceil(known[0] - scales)
    places = np.interp(lowest + np.arange(octaves)[:, None], known, np.arange(len(known)))
    values = np.sum([_interpolate(tempogram.values, octave) for octave in places], axis=0)
    return Tempogram(values, tempogram.times, reference * 2**scales)


class Windows:
    """Stretches of a novelty curve, centred on every `hop`-th frame, with silence beyond its ends."""

    def __init__(self, novelty: Curve, kernel: float, hop: float) -> None:
        check_range("the kernel", kernel, KERNEL_LIMITS, "seconds")
        check_range("the hop", hop, (0.01, kernel / 2), "seconds")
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
        turns = np.outer(self.offsets, bpms) / (60 * self._novelty.rate)
        basis = np.exp(-2j * np.pi * turns).astype(np.complex64).view(np.float32)
        for batch in self.batches(self.hann):
            yield (batch @ basis).view(np.complex64)  # a real product is half the work


def _tempi(bpms: ArrayLike | None) -> Floats:
    low, high = PULSE_LIMITS
    tempi = np.asarray(np.arange(low, high + 1) if bpms is None else bpms, float)
    if tempi.ndim != 1 or not len(tempi) or not (np.isfinite(tempi) & (tempi > 0)).all():
        raise SettingError("bpms are not tempi: give a list of numbers above 0")
    return tempi


def _interpolate(rows: Floats, places: Floats) -> Floats:
    """The columns of `rows` at fractional `places`; zero beyond the last."""
    below = places.astype(np.intp)
    share = (places - below).astype(np.float32)
    lower, upper = (rows.take(index, axis=1, mode="clip") for index in (below, below + 1))
    values: Floats = (lower + (upper - lower) * share) * (below < rows.shape[1])
    return values
