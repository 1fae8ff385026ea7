"""The tempo that a list of beats has."""

import numpy as np
from scipy.ndimage import median_filter, uniform_filter1d

from rtbeat.dsp.arrays import Floats

SPAN = 7  # intervals in a local tempo
OUTLIER = 0.15  # of the neighbours' median; an interval that is further off is a gap or a slip, not a tempo


def local_bpms(times: Floats) -> Floats:
    """The BPM around each of two or more ascending beat `times`."""
    intervals = np.diff(times)
    usual = median_filter(intervals, SPAN, mode="mirror")
    periods = uniform_filter1d(np.where(np.abs(intervals / usual - 1) < OUTLIER, intervals, usual), SPAN)
    bpms: Floats = 60 / np.append(periods, periods[-1])
    return bpms


def overall_bpm(times: Floats) -> float | None:
    """The median of the local tempi; None for fewer than two beats."""
    return float(np.percentile(local_bpms(times), 50, method="lower")) if len(times) > 1 else None
