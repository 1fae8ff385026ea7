"""Where a layer of the music comes or goes."""

import math

import numpy as np

from rtbeat.dsp.arrays import Floats


def contrast(levels: Floats) -> float:
    """How far the second half of the rows of `levels` lies from the first, beyond what each varies by.

    The columns are log levels, of bands for example, and the result is a root mean square over them.
    """
    halves = levels.reshape(2, len(levels) // 2, -1)
    means = np.add.reduce(halves, axis=1) / halves.shape[1]
    spreads = np.sqrt(np.add.reduce(np.square(halves - means[:, None]), axis=1) / halves.shape[1])
    excess = np.maximum(np.abs(means[1] - means[0]) - spreads[0] - spreads[1], 0)
    return math.sqrt(excess.dot(excess) / len(excess))
