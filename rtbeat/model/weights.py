"""Reading stored weights, and the dense layer that both networks are built from."""

from functools import cache
from pathlib import Path

import numpy as np

from rtbeat.dsp.arrays import Floats

CACHE_LINE = 64  # bytes


@cache
def read_weights(path: Path) -> dict[str, Floats]:
    with np.load(path, allow_pickle=False) as arrays:
        return {name: aligned(arrays[name]) for name in arrays}


def aligned(array: Floats) -> Floats:
    """A float32 copy that starts on a cache line, from where BLAS reads it faster."""
    room = np.empty(4 * array.size + CACHE_LINE, np.uint8)
    copy = np.ndarray(array.shape, np.float32, room, -room.ctypes.data % CACHE_LINE)
    copy[...] = array
    return copy


def product(rows: Floats, weight: Floats) -> Floats:
    """`rows @ weight` a row at a time, because one large product would round differently from several."""
    result: Floats = rows.dot(weight) if len(rows) == 1 else (rows[:, None] @ weight)[:, 0]
    return result


class Dense:
    def __init__(self, weights: dict[str, Floats], name: str) -> None:
        self.weight, self._bias = weights[f"{name}.weight"], weights[f"{name}.bias"][None]

    def apply(self, rows: Floats) -> Floats:
        result = product(rows, self.weight) if rows.ndim == 2 else rows @ self.weight
        result += self._bias
        return result
