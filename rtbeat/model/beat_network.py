"""The beat network: a causal stack of dilated convolutions, run a step at a time in numpy.

`tools/training/beat_network.py` is the same network in PyTorch.
"""

from collections.abc import Callable
from functools import partial
from pathlib import Path

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from rtbeat.dsp.arrays import Floats
from rtbeat.dsp.bands import Changes
from rtbeat.model.weights import Dense, aligned, read_weights

WEIGHTS = Path(__file__).with_name("beats.npz")
STEPS_AT_ONCE = 32  # at most; more would no longer fit in the processor's cache

# Making arrays and views takes longer than the arithmetic of one step, so each call is prepared once.
Call = Callable[[], object]


def row_products(rows: Floats, weight: Floats, results: Floats) -> Call:
    """As `weights.product`, into `results`."""
    if len(rows) == 1:
        return partial(rows[0].dot, weight, results[0])
    return partial(np.matmul, rows[:, None], weight, results[:, None])


class Layer:
    """Adds to each row what it finds in that row and a few earlier ones, `dilation` steps apart."""

    def __init__(self, weights: dict[str, Floats], number: int) -> None:
        gather, bias, self._spread = (
            weights[f"layers.{number}.{name}"] for name in ("gather.weight", "gather.bias", "spread.weight")
        )
        self._gather = aligned(np.vstack((gather, bias)))  # the bias meets an input that stays 1
        width, channels = self._spread.shape
        taps, dilation = len(gather) // channels, int(weights["dilations"][number])
        self._reach = (taps - 1) * dilation
        self._stream = np.zeros((self._reach + STEPS_AT_ONCE, channels), np.float32)
        # Place `i` in `rows` is the last of the taps at place `i` in `_taps`. Both are views of the stream.
        self.rows = self._stream[self._reach :]
        self._taps = sliding_window_view(self._stream, self._reach + 1, 0)[..., ::dilation].swapaxes(1, 2)
        self._buffers = [
            np.ones((STEPS_AT_ONCE, size), np.float32)
            for size in (len(self._gather), 2 * width, width, channels)
        ]

    def make_room(self, used: int) -> None:
        self._stream[: self._reach] = self._stream[used : used + self._reach]

    def calls(self, places: slice, results: Floats) -> list[Call]:
        """Those that turn the rows at `places` into `results`."""
        taps = self._taps[places]
        inputs, hidden, gated, change = (buffer[: len(taps)] for buffer in self._buffers)
        value, gate = np.hsplit(hidden, 2)
        return [
            partial(inputs[:, :-1].reshape(taps.shape).__setitem__, ..., taps),
            row_products(inputs, self._gather, hidden),
            partial(np.tanh, gate, gated),
            partial(np.multiply, gated, value, gated),
            row_products(gated, self._spread, change),
            partial(np.add, self.rows[places], change, results),
        ]


class BeatNetwork:
    def __init__(self, path: Path = WEIGHTS) -> None:
        weights = read_weights(path)
        self._rises, self._notes = Dense(weights, "rises"), Dense(weights, "notes")
        self._join, self._logits = Dense(weights, "join"), Dense(weights, "answer")
        self._layers = [Layer(weights, number) for number in range(len(weights["dilations"]))]
        self._results = np.zeros_like(self._layers[0].rows)
        self._used = 0  # places in the layers' rows
        self._calls: dict[tuple[int, int], list[Call]] = {}

    def process(self, changes: Changes) -> Floats:
        """A row of logits for each of up to `STEPS_AT_ONCE` steps."""
        count = len(changes.rises)
        if self._used + count > STEPS_AT_ONCE:
            for layer in self._layers:
                layer.make_room(self._used)
            self._used = 0
        start, end = self._used, self._used + count
        self._used = end
        rises = self._rises.apply(changes.rises).reshape(count, -1)
        heard = np.concatenate((rises, self._notes.apply(changes.notes)), axis=1)
        self._layers[0].rows[start:end] = self._join.apply(np.maximum(heard, 0, out=heard))
        for call in self._calls.get((start, end)) or self._prepare(start, end):
            call()
        return self._logits.apply(self._results[start:end])

    def _prepare(self, start: int, end: int) -> list[Call]:
        if len(self._calls) > 2 * STEPS_AT_ONCE:  # blocks of ever new sizes
            self._calls.clear()
        results = [*(layer.rows for layer in self._layers[1:]), self._results]
        calls = self._calls[start, end] = []
        for layer, rows in zip(self._layers, results, strict=True):
            calls += layer.calls(slice(start, end), rows[start:end])
        return calls
