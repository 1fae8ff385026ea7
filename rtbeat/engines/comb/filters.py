"""Davies and Plumbley's comb filters (2007): one bank finds the period, another the alignment."""

import numpy as np

from rtbeat.dsp.arrays import Floats, Integers
from rtbeat.dsp.curves import above_local_mean, autocorrelation, refine_peak

THRESHOLD_REACH = 8  # frames on either side in the adaptive threshold: Q / 2 of eq. 3
TEETH = 4  # multiples of the period in a comb of the General State (eq. 7)
TRIPLE_MARGIN = 1.05  # not in the paper: triple time is the rarer, so it must win clearly


class PeriodCombs:
    """The shift-invariant comb filterbank, applied to one window of novelty."""

    def __init__(self, novelty: Floats, periods: Integers) -> None:
        self.correlation = autocorrelation(above_local_mean(novelty, THRESHOLD_REACH))
        # Tooth p covers the 2p - 1 lags around p periods, so it is a difference of running sums.
        sums = np.concatenate(([0], np.cumsum(self.correlation, dtype=float)))
        multiples = np.arange(1, TEETH + 1)[:, None]
        self._widths = 2 * multiples - 1
        starts = multiples * periods - multiples + 1
        self._teeth: Floats = sums.take(starts + self._widths, mode="clip") - sums.take(starts, mode="clip")

    def unbiased(self) -> Floats:
        """The response at each period when all teeth count alike (eq. 7)."""
        response: Floats = (self._teeth / self._widths).sum(axis=0)
        return response

    def biased(self, meter: int) -> Floats:
        """The response at each period when the tooth at a whole bar counts most (eq. 22)."""
        response: Floats = self._teeth[:meter].sum(axis=0)
        return response

    def meter(self, period: float, margin: float = 1, reach: int = 1) -> int:
        """3 if the likeness at 3 and 6 beats is over `margin` times that at 2 and 4, else 4 (eq. 21).

        Each likeness is the highest within `reach` frames of its lag. The paper has no margin and no reach.
        """
        two, four, three, six = (
            self.correlation[max(lag - reach, 0) : lag + reach + 1].max(initial=0)
            for lag in (round(beats * period) for beats in (2, 4, 3, 6))
        )
        return 3 if three + six > margin * (two + four) else 4

    def refine(self, period: int) -> float:
        """`period` between frames: the mean of what the peaks under its teeth say, by height and lag."""
        total = weights = 0.0
        for multiple in range(1, TEETH + 1):
            start = multiple * (period - 1) + 1
            tooth = self.correlation[start : start + 2 * multiple - 1]
            if len(tooth):
                peak = start + int(tooth.argmax())
                height = max(float(self.correlation[peak]), 0)
                total += height * refine_peak(self.correlation, peak)
                weights += height * multiple
        return total / weights if weights else period


def rayleigh(periods: Floats, mode: float) -> Floats:
    """The General State's preference among periods, greatest at `mode` (eq. 8)."""
    weights: Floats = periods / mode**2 * np.exp(-0.5 * np.square(periods / mode))
    return weights


def gaussian(distances: Floats, deviation: float) -> Floats:
    """The Context-Dependent State's preference for what it expects (eq. 23, 28 and 34)."""
    weights: Floats = np.exp(-0.5 * np.square(distances / deviation))
    return weights


def alignment_response(novelty: Floats, period: float, recency: int = 1) -> Floats:
    """How well beats fit that start 0, 1, ... frames into `novelty`, up to one `period` (eq. 12 to 15).

    The first frames count most, and more so with a higher `recency`. Give the novelty newest first to find
    the last beat (eq. 18).
    """
    weighted = np.append(novelty * np.linspace(1, 0, len(novelty), endpoint=False) ** recency, 0)
    teeth = np.rint(np.arange(0, len(novelty), period)).astype(np.intp)
    response: Floats = weighted.take(teeth[:, None] + np.arange(round(period)), mode="clip").sum(axis=0)
    return response
