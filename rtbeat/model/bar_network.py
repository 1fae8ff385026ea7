"""The bar network: a recurrent network that takes one step for each beat.

`tools/training/bar_network.py` is the same network in PyTorch.
"""

from pathlib import Path

import numpy as np

from rtbeat.dsp.arrays import Floats
from rtbeat.model.beat_features import COLUMNS, MEMORY, OCTAVE, describe, transpositions
from rtbeat.model.weights import Dense, read_weights

WEIGHTS = Path(__file__).with_name("bars.npz")


class BarNetwork:
    """Hears the beats of one pulse, in order."""

    def __init__(self, path: Path = WEIGHTS) -> None:
        weights = read_weights(path)
        self._chords, self._traits = Dense(weights, "chords"), Dense(weights, "traits")
        self._input, self._recurrent = Dense(weights, "input"), Dense(weights, "recurrent")
        self._logits, self._count = Dense(weights, "answer"), Dense(weights, "direct")
        self._beats = np.zeros((MEMORY + 1, 2, COLUMNS), np.float32)
        self._state = np.zeros((1, len(self._logits.weight)), np.float32)

    def update(self, halves: Floats, period: float) -> Floats:
        """The log likelihood of each of `heads.BAR_PLACES` for the beat with these `half_beats`."""
        self._beats[:-1], self._beats[-1] = self._beats[1:], halves
        chords, traits = describe(self._beats, np.array([period]))
        in_each_key = np.maximum(self._chords.apply(transpositions(chords)), 0)
        best, mean = np.maximum.reduce(in_each_key, axis=1), np.add.reduce(in_each_key, axis=1) / OCTAVE
        heard = best, mean, np.maximum(self._traits.apply(traits), 0)
        # A gated recurrent unit (Cho and others, 2014).
        new = self._input.apply(np.concatenate(heard, axis=1)).reshape(3, -1)
        old = self._recurrent.apply(self._state).reshape(3, -1)
        reset, keep = 0.5 + 0.5 * np.tanh(0.5 * (new[:2] + old[:2]))
        self._state = keep * self._state + (1 - keep) * np.tanh(new[2] + reset * old[2])
        scores: Floats = self._logits.apply(self._state)[0]
        return scores

    def count(self) -> Floats:
        """The logits of the last beat's place, from all the beats that the network remembers."""
        logits: Floats = self._count.apply(self._state)[0]
        return logits
