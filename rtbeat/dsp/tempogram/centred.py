"""Tempograms whose windows are centred on each time. Equation numbers are Müller's (chapter 6)."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from rtbeat.dsp.arrays import Floats
from rtbeat.dsp.curves import Curve, autocorrelation
from rtbeat.dsp.tempogram.windows import Windows
from rtbeat.errors import SettingError, check_range

PULSE_LIMITS = (30, 600)  # BPM at which events are heard as a pulse
KERNEL = 6.0  # seconds of novelty in a column
HOP = 0.2  # seconds between columns
BIN_LIMITS = (2, 1200)  # tempi in the octave of a cyclic tempogram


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
    check_range("bins", bins, BIN_LIMITS)
    known = np.log2(tempogram.bpms / reference)
    octaves = int(known[-1] - known[0])
    if octaves < 1 or (np.diff(known) <= 0).any():
        raise SettingError("the tempogram cannot be folded: give it ascending tempi over an octave or more")
    scales = np.arange(bins) / bins
    lowest = scales + np.ceil(known[0] - scales)
    places = np.interp(lowest + np.arange(octaves)[:, None], known, np.arange(len(known)))
    values = np.sum([_interpolate(tempogram.values, octave) for octave in places], axis=0)
    return Tempogram(values, tempogram.times, reference * 2**scales)


def global_tempo(tempogram: Tempogram) -> float | None:
    """The BPM that is strongest on average over `tempogram` (eq. 6.32, 6.33); None for silence."""
    average = tempogram.values.mean(axis=0)
    return float(tempogram.bpms[average.argmax()]) if average.any() else None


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
