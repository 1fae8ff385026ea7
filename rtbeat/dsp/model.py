"""The learned model: a causal stack of dilated convolutions, run a step at a time in numpy.

`tools/training/network.py` is the same network in PyTorch. Products are taken row by row, as stacks
of matrices, because one large product would round differently for different block sizes.
"""

from functools import cache
from pathlib import Path

import numpy as np

from rtbeat.dsp.arrays import Floats
from rtbeat.dsp.bands import Changes

WEIGHTS = Path(__file__).with_name("model.npz")


@cache
def read_weights(path: Path) -> dict[str, Floats]:
    with np.load(path, allow_pickle=False) as arrays:
        return {name: np.ascontiguousarray(arrays[name], np.float32) for name in arrays}


class Dense:
    def __init__(self, weights: dict[str, Floats], name: str) -> None:
        self.weight, self.bias = weights[f"{name}.weight"], weights[f"{name}.bias"]

    def __call__(self, rows: Floats) -> Floats:
        result: Floats = rows @ self.weight
        result += self.bias
        return result


class Layer:
    """Adds to each row what it finds in that row and a few earlier ones, `dilation` steps apart."""

    def __init__(self, weights: dict[str, Floats], number: int) -> None:
        self._gather = Dense(weights, f"layers.{number}.gather")
        self._spread = weights[f"layers.{number}.spread.weight"]
        self._width, channels = self._spread.shape
        taps, dilation = len(self._gather.weight) // channels, int(weights["dilations"][number])
        self._past: Floats = np.zeros(((taps - 1) * dilation, 1, channels), np.float32)
        row = self._past.strides[0]
        self._shape, self._strides = (taps, channels), (row, row * dilation, self._past.itemsize)

    def __call__(self, rows: Floats) -> Floats:
        count, width = len(rows), self._width
        stream = np.concatenate((self._past, rows))
        self._past = stream[count:]
        taps: Floats = np.ndarray((count, *self._shape), np.float32, stream, strides=self._strides)
        hidden = self._gather(taps.reshape(count, 1, -1))
        gated = np.tanh(hidden[..., width:])
        gated *= hidden[..., :width]
        result: Floats = gated @ self._spread
        result += rows
        return result


class Model:
    def __init__(self, path: Path = WEIGHTS) -> None:
        weights = read_weights(path)
        self._rises, self._notes = Dense(weights, "rises"), Dense(weights, "notes")
        self._join, self._answer = Dense(weights, "join"), Dense(weights, "answer")
        self._layers = [Layer(weights, number) for number in range(len(weights["dilations"]))]

    def process(self, changes: Changes) -> Floats:
        """An opinion for each step."""
        rises = self._rises(changes.rises).reshape(len(changes.rises), 1, -1)
        heard = np.concatenate((rises, self._notes(changes.notes[:, None])), axis=2)
        rows = self._join(np.maximum(heard, 0))
        for layer in self._layers:
            rows = layer(rows)
        return self._answer(rows)[:, 0]
