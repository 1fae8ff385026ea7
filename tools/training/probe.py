"""Fixed inputs. PyTorch's answer is stored with the weights, so a test can check numpy without it."""

import numpy as np

from rtbeat.dsp.bands import BANDS, Changes
from rtbeat.dsp.frames import STEP
from rtbeat.model.beat_features import COLUMNS

STEPS, KEPT = 260, 20  # more than the network can look back; the last answers are kept


def probe() -> Changes:
    bands, frames = np.arange(BANDS), np.arange(STEPS * STEP).reshape(STEPS, STEP, 1)
    rises = (frames % 41 == 0) * (1 + np.sin(bands + frames))
    notes = 1 + np.sin(np.arange(2 * BANDS) * (frames[:, 0] // 164 + 1))
    return Changes(np.float32(rises), np.float32(notes))


def probe_beats() -> tuple[np.ndarray, np.ndarray]:
    """The halves and the period of each of some beats."""
    beats = np.arange(2 * KEPT).reshape(-1, 1, 1)
    halves = 0.3 + 0.3 * np.sin(np.arange(2 * COLUMNS).reshape(2, -1) * (beats // 3 + 1) + beats % 3 * 0.3)
    return np.float32(halves), np.full(len(beats), 0.5)
