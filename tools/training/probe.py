"""A fixed input. PyTorch's answer to it is stored with the weights, so a test can check numpy without it."""

import numpy as np

from rtbeat.dsp.bands import BANDS, Changes
from rtbeat.dsp.frames import STEP

STEPS, KEPT = 260, 20  # more than the network can look back; the last answers are kept


def probe() -> Changes:
    bands, frames = np.arange(BANDS), np.arange(STEPS * STEP).reshape(STEPS, STEP, 1)
    rises = (frames % 41 == 0) * (1 + np.sin(bands + frames))
    notes = 1 + np.sin(np.arange(2 * BANDS) * (frames[:, 0] // 164 + 1))
    return Changes(np.float32(rises), np.float32(notes))
