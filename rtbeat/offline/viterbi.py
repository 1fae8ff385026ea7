"""The likeliest path of a tempo through time."""

import numpy as np

from rtbeat.dsp.arrays import Floats, Integers
from rtbeat.dsp.curves import HINT_OCTAVES, likeliest_bpm, refine_peak, tempo_preference

TEMPI_PER_OCTAVE = 96
TEMPO_DEVIATION = 5  # BPM from one column to the next (Peeters eq. 9)
LEAST_CHANCE = 1e-6  # of a jump to any other tempo, as at the next song
LEAST_SCORE = 0.02  # of a column's best; Peeters's eq. 8 needs scores above zero, and eq. 5 gives others


def tempo_grid(bpm_range: tuple[float, float]) -> Floats:
    """The tempi of the states, evenly spaced in octaves."""
    low, high = bpm_range
    return np.geomspace(low, high, int(TEMPI_PER_OCTAVE * np.log2(high / low)) + 2)


def tempo_prior(bpms: Floats, hint: float | None, octaves: float) -> Floats:
    """The preference among `bpms`: `octaves` wide around the usual tempo, or close around `hint`."""
    return tempo_preference(
        bpms, hint or likeliest_bpm((bpms[0], bpms[-1])), HINT_OCTAVES if hint else octaves
    )


def decode(scores: Floats, bpms: Floats, prior: Floats, switches: Floats) -> tuple[Integers, Floats]:
    """The Viterbi path through states of a kind and a tempo: the kind's index and the BPM at each time.

    `scores` has shape (times, kinds, bpms), and `switches` (to kind, from kind) holds chances. Kind and
    tempo change independently (Peeters eq. 9). A parabola puts each tempo between those of the grid.
    """
    best = scores.max(axis=(1, 2), keepdims=True)
    evidence = (np.maximum(scores, 0) / np.where(best > 0, best, 1) + LEAST_SCORE) * prior.astype(np.float32)
    steps = np.log(np.exp(-0.5 * np.square((bpms[:, None] - bpms) / TEMPO_DEVIATION)) + LEAST_CHANCE)
    kind_from, tempo_from = np.zeros((2, *scores.shape), np.int16)
    totals = np.zeros(scores.shape[1:])
    for time, column in enumerate(evidence):
        by_tempo = totals[:, None, :] + steps
        tempo_from[time] = by_tempo.argmax(axis=2)
        by_kind = (
            np.take_along_axis(by_tempo, tempo_from[time, ..., None], 2)[..., 0] + np.log(switches)[..., None]
        )
        kind_from[time] = by_kind.argmax(axis=1)
        totals = by_kind.max(axis=1) + np.log(column)
    kinds, places = np.zeros(len(scores), np.intp), np.zeros(len(scores))
    kind, tempo = divmod(int(totals.argmax()), len(bpms))
    for time in reversed(range(len(scores))):
        kinds[time], places[time] = kind, refine_peak(scores[time, kind], tempo)
        kind = int(kind_from[time, kind, tempo])
        tempo = int(tempo_from[time, kind, tempo])
    return kinds, np.interp(places, np.arange(len(bpms)), bpms)


def smooth_path(scores: Floats, bpms: Floats) -> Integers:
    """The index among `bpms` at each time of the Viterbi path through `scores`, (times, bpms)."""
    _, tempi = decode(scores[:, None], bpms, np.ones(len(bpms)), np.ones((1, 1)))
    return np.rint(np.interp(tempi, bpms, np.arange(len(bpms)))).astype(np.intp)
