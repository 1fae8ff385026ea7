"""Cut a stream into overlapping frames and take their spectra.

Hop and window are scaled to the input's own rate, so nothing is resampled, the delay is fixed, and
a bin is about 21.5 Hz wide at every rate.
"""

from typing import NamedTuple

import numpy as np
from scipy import fft

from rtbeat.dsp.arrays import Complexes, Floats

FRAME_RATE = 22_050 / 256  # frames a second, give or take the rounding of the hop (Davies: 11.6 ms)
HOPS_PER_WINDOW = 4
STEP = 4  # frames that the tracker takes at a time: 46 ms, within the 50 ms that a beat may be early
HIGHEST_FREQUENCY = 11_025  # Hz; bins above it are dropped


class Frames(NamedTuple):
    """Consecutive frames. Frame `i` of a stream ends at sample `(i + 1) * hop`."""

    samples: Floats  # (frames, window size), not windowed; a view that must not be written to
    spectra: Complexes  # (frames, bins); a full-scale sine has a magnitude of 1
    magnitudes: Floats  # of the spectra


def hann(size: int) -> Floats:
    """A Hann window, scaled so that a full-scale sine has a magnitude of 1."""
    window: Floats = 0.5 - 0.5 * np.cos(2 * np.pi * np.arange(size) / size)
    scaled: Floats = (window * 2 / window.sum()).astype(np.float32)
    return scaled


class Framer:
    """Turns blocks of any size into frames, a whole number of steps at a time."""

    def __init__(self, rate: int) -> None:
        self.rate = rate
        self.hop = round(rate / FRAME_RATE)
        self.frame_rate = rate / self.hop
        self.size: int = fft.next_fast_len(HOPS_PER_WINDOW * self.hop, real=True)
        self.window = hann(self.size)
        frequencies = np.arange(self.size // 2 + 1) * rate / self.size
        self.frequencies: Floats = frequencies[frequencies <= HIGHEST_FREQUENCY]
        self._pending: list[Floats] = [np.zeros(self.size - self.hop, np.float32)]
        self._missing = STEP * self.hop  # samples until the next step

    def time_of(self, frame: float) -> float:
        """Stream time of the middle of frame number `frame`."""
        return ((frame + 1) * self.hop - self.size / 2) / self.rate

    def process(self, samples: Floats) -> Frames | None:
        """The frames that mono `samples` complete, or None if they complete no step."""
        self._missing -= len(samples)
        if self._missing > 0:  # most live blocks, so they are only put aside
            if len(samples):
                self._pending.append(samples.copy())
            return None
        stream = np.concatenate((*self._pending, samples), dtype=np.float32)
        count = (len(stream) - self.size + self.hop) // (STEP * self.hop) * STEP
        self._pending = [stream[count * self.hop :]]
        self._missing += count * self.hop
        strides = (self.hop * stream.itemsize, stream.itemsize)
        frames: Floats = np.ndarray((count, self.size), np.float32, stream, strides=strides)
        spectra = fft.rfft(frames * self.window, overwrite_x=True)[:, : len(self.frequencies)]
        return Frames(frames, spectra, np.abs(spectra))
