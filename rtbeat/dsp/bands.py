"""Gather spectra into bands a semitone wide (or one bin, where that is wider) and find what changes."""

from itertools import pairwise
from typing import NamedTuple

import numpy as np

from rtbeat.dsp.arrays import Floats
from rtbeat.dsp.frames import FRAME_RATE, STEP
from rtbeat.dsp.memory import SILENCE, FrameHistory

SEMITONE = 2 ** (1 / 12)
BIN_WIDTH = 22_050 / 1024  # Hz
# Hz. The bands do not depend on the sample rate; those above its reach stay empty.
EDGES = np.concatenate((BIN_WIDTH * np.arange(1, 17), 440 * SEMITONE ** np.arange(-3, 56)))
CENTRES = EDGES[1:-1]
BANDS = len(CENTRES)
BELOW, ABOVE = (np.clip(np.arange(BANDS) + side, 0, BANDS - 1) for side in (-1, 1))  # each band's neighbours
GROUPS = (0, BANDS - 32, BANDS - 16, BANDS)  # the bands at which the filterbank is cut into parts

LEVEL_TIME = 3.0  # seconds over which the level is averaged
COMPRESSION = 10  # the logarithm sets in this far below the mean band
RISE_LAG = 2  # frames: half a window, so that an onset has time to show
NOTE_LAGS = (3, 6, 9, 12)  # steps; a note is new if it was absent at these


class Filterbank:
    """Sums the power at `frequencies` into triangular bands."""

    def __init__(self, frequencies: Floats) -> None:
        peaks = np.eye(len(EDGES))[1:-1]
        weights = np.stack([np.interp(frequencies, EDGES, peak) for peak in peaks], axis=1, dtype=np.float32)
        # Nearly all weights are zero, so each group of bands reads only the bins that it covers.
        self._groups = []
        for first, end in pairwise(GROUPS):
            bins = slice(*np.searchsorted(frequencies, EDGES[[first, end + 1]]).tolist())
            self._groups.append((bins, weights[bins, first:end].copy()))

    def apply(self, magnitudes: Floats) -> Floats:
        """The powers, (steps, STEP, BANDS), of the frames of whole steps."""
        powers = np.square(magnitudes).reshape(-1, STEP, magnitudes.shape[1])
        return np.concatenate([powers[:, :, bins] @ weights for bins, weights in self._groups], axis=2)


class Changes(NamedTuple):
    """What the learned model hears, a row for each step. None of it depends on the input's level."""

    rises: Floats  # (steps, STEP, BANDS) growth of each band's log amplitude
    notes: Floats  # (steps, 2 * BANDS) each band's log amplitude, then how much of that is new


class BandChanges:
    """Turns band powers into `Changes`, the same however they are batched."""

    def __init__(self) -> None:
        self._level_sum = 0.0
        self._level_weight = 0.0
        self._frames = FrameHistory(RISE_LAG, BANDS, np.float32)
        self._steps = FrameHistory(NOTE_LAGS[-1], BANDS, np.float32)

    def process(self, powers: Floats) -> tuple[Changes, list[float]]:
        """`powers` has shape (steps, STEP, BANDS). Beside the changes come the steps' mean amplitudes."""
        count = len(powers)
        loudness = np.sqrt(powers)
        totals = np.add.reduce(loudness.reshape(count, -1), axis=1).tolist()
        levels = [total / (STEP * BANDS) for total in totals]
        loudness *= self._gains(levels)[:, None, None]
        loudness += 1  # and then `log`, which is twice as fast as `log1p`
        frames = np.log(loudness, out=loudness).reshape(-1, BANDS)

        # Growth beyond the neighbouring bands too, so that vibrato is no onset (Böck and Widmer's idea).
        before = self._frames.before(frames)[:-RISE_LAG]
        ceiling = np.maximum(np.maximum(before.take(BELOW, 1), before.take(ABOVE, 1)), before)
        rises = np.maximum(frames - ceiling, 0).reshape(count, STEP, BANDS)

        now = np.add.reduce(loudness, axis=1) * (1 / STEP)
        history = self._steps.before(now)
        first, *others = [history[-lag - count : -lag] for lag in NOTE_LAGS]
        new = np.maximum(now - sum(others, first) * (1 / len(NOTE_LAGS)), 0)
        return Changes(rises, np.concatenate((now, new), axis=1)), levels

    def _gains(self, levels: list[float]) -> Floats:
        """For each step, the factor that brings the running mean band to `COMPRESSION`."""
        decay = 1 - STEP / (LEVEL_TIME * FRAME_RATE)
        gains = []
        for level in levels:
            self._level_sum = self._level_sum * decay + level
            self._level_weight = self._level_weight * decay + 1
            gains.append(COMPRESSION / (self._level_sum / self._level_weight + SILENCE))
        return np.array(gains, np.float32)
