"""Note onsets, with the help of the local pulse (Grosche and Müller 2009)."""

import numpy as np
from scipy.ndimage import maximum_filter1d

from rtbeat.dsp.arrays import Floats
from rtbeat.dsp.curves import Curve, local_maxima, peak_times
from rtbeat.offline.placement import salience
from rtbeat.offline.plp import LocalPulse

MIN_INTERVAL = 0.04  # seconds between onsets
THRESHOLD = 0.1  # of the highest peak nearby
THRESHOLD_ON_A_PULSE = 0.3  # the share of the threshold that is left on a peak of the PLP curve


def find_onsets(novelty: Curve, pulse: LocalPulse | None = None) -> Floats:
    """Seconds at the peaks of `novelty` that pass a threshold which adapts to their surroundings.

    With `pulse`, the threshold also sinks where its curve (eq. 6) expects a note, so that soft notes in
    time are found. The paper takes every pulse for an onset, played or not: those are `pulse.pulses`.
    """
    heights = salience(novelty).values
    thresholds = (
        THRESHOLD * (1 - (1 - THRESHOLD_ON_A_PULSE) * pulse.lenient_curve.values) if pulse else THRESHOLD
    )
    highest = heights == maximum_filter1d(heights, 2 * round(MIN_INTERVAL * novelty.rate) + 1)
    peaks = local_maxima(np.pad(heights, 1)) - 1
    return peak_times(novelty, peaks[(highest & (heights > thresholds))[peaks]]).clip(0)
