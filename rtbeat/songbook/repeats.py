"""Which beats of a song are the same passage, played again."""

import numpy as np
from scipy.ndimage import maximum_filter1d

from rtbeat.dsp.arrays import Floats
from rtbeat.songbook.sound import FAINT_CHROMA, Sound, directions

CONTEXT = 8  # beats either side that must agree too
SAME_PASSAGE = 0.45  # the least mean cosine of their notes
NEAR_BEST = 0.55  # of the likeness to a beat's closest repeat, for another to be one too


def likeness(sound: Sound, beats: Floats) -> Floats:
    """The cosine between the notes of each beat and each other."""
    chroma, _ = sound.between(np.append(beats, 2 * beats[-1] - beats[-2]))
    notes = directions(chroma, FAINT_CHROMA)
    return notes @ notes.T


def passages(alike: Floats, context: int) -> Floats:
    """The mean `likeness` of the passages that reach `context` beats either side of each pair of beats."""
    count, padded, means = len(alike), np.pad(alike, context), np.zeros_like(alike)
    for shift in range(2 * context + 1):
        means += padded[shift : shift + count, shift : shift + count] / (2 * context + 1)
    return means


def repeats(alike: Floats) -> Floats:
    """Weights, (beats, beats), that average each beat with its repeats, from their `likeness`."""
    means = passages(alike, CONTEXT)
    peaks = means * (means == maximum_filter1d(means, CONTEXT - 1, axis=1))
    np.fill_diagonal(peaks, 0)
    same = peaks > np.maximum(NEAR_BEST * peaks.max(axis=1, keepdims=True), SAME_PASSAGE)
    np.fill_diagonal(same, True)
    weights: Floats = (same / same.sum(axis=1, keepdims=True)).astype(np.float32)
    return weights
