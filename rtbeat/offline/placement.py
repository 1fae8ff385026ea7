"""Beats by dynamic programming, given the tempo (Ellis; Grosche and Müller 2011, section V-E)."""

import numpy as np
from scipy.ndimage import maximum_filter1d

from rtbeat.dsp.arrays import Floats
from rtbeat.dsp.curves import Curve, above_local_mean, peak_times

STIFFNESS, PUBLISHED_STIFFNESS = 20, 5  # alpha of eq. 8; the paper's measures a little worse
LOCAL_MEAN_REACH = 0.2  # seconds
NORMALISING_TIME = 4.0  # seconds
FAINTEST = 1e-3  # of the highest peak; what is fainter is not scaled up to full height
SMOOTHING = np.array([1, 2, 3, 2, 1]) / 9  # weights of neighbouring frames


def salience(novelty: Curve) -> Curve:
    """The peaks of `novelty`, from 0 to 1 in loud and soft passages alike (section V-F)."""
    peaks = above_local_mean(novelty.values, round(LOCAL_MEAN_REACH * novelty.rate))
    highest = maximum_filter1d(peaks, round(NORMALISING_TIME * novelty.rate))
    floor = FAINTEST * float(peaks.max(initial=0)) or 1
    return Curve(peaks / np.maximum(highest, floor), novelty.rate, novelty.start)


def place_beats(evidence: Curve, tempo: Curve, *, published: bool = False) -> Floats:
    """The beat times that best join high `evidence` (0 to 1) with intervals that suit `tempo` (eq. 8).

    `published` takes the paper's stiffness, and leaves the evidence unsmoothed.
    """
    periods = 60 * evidence.rate / tempo.at(evidence.times)
    stiffness = PUBLISHED_STIFFNESS if published else STIFFNESS
    gains = evidence.values if published else np.convolve(evidence.values, SMOOTHING)[2:-2]
    count, margin = len(gains), 2 * int(periods.max()) + 2
    scores = np.zeros(margin + count)  # of the best sequence that ends on each frame, after a margin
    previous = np.zeros(count, np.intp)
    first = 0
    while first < count:
        period = periods[first]
        intervals = np.arange(round(period / 2), round(2 * period) + 1)
        # Frames that lie closer than the shortest interval cannot follow each other, so they go at once.
        frames = np.arange(first, min(first + intervals[0], count))
        options = scores[margin + frames[:, None] - intervals] - stiffness * np.log2(intervals / period) ** 2
        scores[margin + frames] = gains[frames] + options.max(axis=1)
        previous[frames] = frames - intervals[options.argmax(axis=1)]
        first += len(frames)
    ending = max(count - round(periods[-1]), 0)
    beats = [ending + int(scores[margin + ending :].argmax())]
    while previous[beats[-1]] >= 0:
        beats.append(previous[beats[-1]])
    return peak_times(Curve(gains, evidence.rate, evidence.start), np.array(beats[::-1]))
