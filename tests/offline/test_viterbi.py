from itertools import product

import numpy as np
import pytest

from rtbeat.offline.viterbi import LEAST_CHANCE, LEAST_SCORE, decode


def test_viterbi_finds_the_best_of_all_paths():
    scores = np.random.default_rng(3).random((4, 2, 3)) ** 3
    bpms, prior, switches = (
        np.array([100, 106, 112.0]),
        np.array([1, 0.8, 0.9]),
        np.array([[0.7, 0.3], [0.3, 0.7]]),
    )
    evidence = (scores / scores.max(axis=(1, 2), keepdims=True) + LEAST_SCORE) * prior

    def chance(path):
        kinds, tempi = np.transpose(path)
        moves = (np.exp(-0.5 * (np.diff(bpms[tempi]) / 5) ** 2) + LEAST_CHANCE) * switches[
            kinds[1:], kinds[:-1]
        ]
        return evidence[range(4), kinds, tempi].prod() * moves.prod()

    best_kinds, best_tempi = np.transpose(max(product(product(range(2), range(3)), repeat=4), key=chance))
    kinds, tempi = decode(scores, bpms, prior, switches)
    assert list(kinds) == list(best_kinds)
    assert tempi == pytest.approx(bpms[best_tempi], abs=3)
