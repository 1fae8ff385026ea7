"""The power of each semitone, from a window long enough to tell the bass's notes apart."""

import numpy as np
from scipy import fft

from rtbeat.dsp.arrays import Floats
from rtbeat.dsp.frames import STEP, Framer, hann

LOWEST_NOTE, PITCHES = 28, 72  # MIDI numbers: six octaves from a bass guitar's low E
A4_NOTE, A4_HERTZ = 69, 440
PITCH_HOP = 2 * STEP  # frames from one spectrum to the next; the window is twice that, 186 ms
EDGES = A4_HERTZ * 2 ** ((np.arange(-1, PITCHES + 1) + LOWEST_NOTE - A4_NOTE) / 12)  # Hz
PITCH_HERTZ = EDGES[1:-1]


class PitchSpectra:
    """Spectrum `i` of a stream ends with frame `(i + 1) * PITCH_HOP - 1`, however the stream is cut."""

    def __init__(self, framer: Framer) -> None:
        self._hop = PITCH_HOP * framer.hop
        self._size: int = fft.next_fast_len(2 * self._hop, real=True)
        self._window = hann(self._size)
        frequencies = np.arange(0, EDGES[-1], framer.rate / self._size)
        peaks = np.eye(len(EDGES))[1:-1]
        self._bank = np.stack([np.interp(frequencies, EDGES, peak) for peak in peaks], 1, dtype=np.float32)
        self._pending = [np.zeros(self._size - self._hop, np.float32)]
        self._missing = self._hop  # samples until the next spectrum

    def process(self, samples: Floats) -> Floats | None:
        """The powers, (spectra, PITCHES), that mono `samples` complete, or None if they complete none."""
        self._pending.append(samples.astype(np.float32))
        self._missing -= len(samples)
        if self._missing > 0:
            return None
        stream, count = np.concatenate(self._pending), 1 + -self._missing // self._hop
        self._pending = [stream[count * self._hop :]]
        self._missing += count * self._hop
        strides = (self._hop * stream.itemsize, stream.itemsize)
        windows: Floats = np.ndarray((count, self._size), np.float32, stream, strides=strides)
        spectra = fft.rfft(windows * self._window, overwrite_x=True)[:, None, : len(self._bank)]
        powers: Floats = (np.square(np.abs(spectra)) @ self._bank)[:, 0]
        return powers
