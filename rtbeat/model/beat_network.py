"""The beat network: a causal stack of dilated convolutions, run a step at a time in numpy.

The stage network is a shorter one with other weights. `tools/training` has both in PyTorch.
"""

from pathlib import Path

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from rtbeat.dsp.arrays import Floats
from rtbeat.dsp.bands import Changes
from rtbeat.model.weights import Dense, product, read_weights

WEIGHTS = Path(__file__).with_name("beats.npz")
STAGE_WEIGHTS = WEIGHTS.with_name("stage.npz")
STEPS_AT_ONCE = 32  # at most; more would no longer fit in the processor's cache


class Layer:
    """Adds to each row what it finds in that row and a few earlier ones, `dilation` steps apart."""

    def __init__(self, weights: dict[str, Floats], number: int) -> None:
        self._gather = Dense(weights, f"layers.{number}.gather")
        self._spread = weights[f"layers.{number}.spread.weight"]
        self._width, channels = self._spread.shape
        taps, dilation = len(self._gather.weight) // channels, int(weights["dilations"][number])
        self.reach = (taps - 1) * dilation
        self._stream = np.zeros((self.reach + STEPS_AT_ONCE, channels), np.float32)
        # Place `i` in `_rows` is the last of the taps at place `i` in `_taps`. Both are views of the stream.
        self._rows = self._stream[self.reach :]
        self._taps = sliding_window_view(self._stream, self.reach + 1, 0)[..., ::dilation].swapaxes(1, 2)
        self._used = 0

    def add_to(self, rows: Floats) -> None:
        count, width = len(rows), self._width
        if self._used + count > STEPS_AT_ONCE:
            self._stream[: self.reach] = self._stream[self._used :][: self.reach]
            self._used = 0
        places = slice(self._used, self._used + count)
        self._rows[places], self._used = rows, places.stop
        hidden = self._gather.apply(self._taps[places].reshape(count, -1))
        gated = np.tanh(hidden[:, width:])
        gated *= hidden[:, :width]
        rows += product(gated, self._spread)


class BeatNetwork:
    def __init__(self, path: Path = WEIGHTS) -> None:
        weights = read_weights(path)
        self._rises, self._notes = Dense(weights, "rises"), Dense(weights, "notes")
        self._join, self._logits = Dense(weights, "join"), Dense(weights, "answer")
        self._layers = [Layer(weights, number) for number in range(len(weights["dilations"]))]
        self.reach = sum(layer.reach for layer in self._layers)  # steps that it looks back

    def process(self, changes: Changes) -> Floats:
        """A row of logits for each of up to `STEPS_AT_ONCE` steps."""
        rises = self._rises.apply(changes.rises).reshape(len(changes.rises), -1)
        heard = np.concatenate((rises, self._notes.apply(changes.notes)), axis=1)
        rows = self._join.apply(np.maximum(heard, 0, out=heard))
        for layer in self._layers:
            layer.add_to(rows)
        return self._logits.apply(rows)
