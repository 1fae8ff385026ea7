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
LOWEST_RATE = 11_025  # samples a second; higher rates are halved towards it, to save time


class PitchSpectra:
    """Spectrum `i` of a stream ends with frame `(i + 1) * PITCH_HOP - 1`, however the stream is cut."""

    def __init__(self, framer: Framer) -> None:
        self._halvings = sum(framer.rate >= LOWEST_RATE * factor for factor in (2, 4, PITCH_HOP))
        self._hop, factor = PITCH_HOP * framer.hop, 2**self._halvings
        self._size: int = fft.next_fast_len(2 * self._hop // factor, real=True)
        self._window = hann(self._size) / factor
        frequencies = np.arange(0, EDGES[-1], framer.rate / factor / self._size)
        peaks = np.eye(len(EDGES))[1:-1]
        self._bank = np.stack([np.interp(frequencies, EDGES, peak) for peak in peaks], 1, dtype=np.float32)
        self._overlap = np.zeros(self._size - self._hop // factor, np.float32)
        self._pending: Floats = np.zeros(0, np.float32)

    def process(self, samples: Floats) -> Floats | None:
        """The powers, (spectra, PITCHES), that mono `samples` complete, or None if they complete none."""
        samples = np.concatenate((self._pending, samples), dtype=np.float32)
        count = len(samples) // self._hop
        samples, self._pending = samples[: count * self._hop], samples[count * self._hop :]
        if not count:
            return None
        for _ in range(self._halvings):  # a crude filter, but what it lets alias is far weaker than notes
            samples = samples[::2] + samples[1::2]
        stream = np.concatenate((self._overlap, samples))
        self._overlap = stream[len(samples) :]
        strides = (len(samples) // count * stream.itemsize, stream.itemsize)
        windows: Floats = np.ndarray((count, self._size), np.float32, stream, strides=strides)
        spectra = fft.rfft(windows * self._window, overwrite_x=True)[:, None, : len(self._bank)]
        powers: Floats = (np.square(np.abs(spectra)) @ self._bank)[:, 0]
        return powers
