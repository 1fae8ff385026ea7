"""The loudness of the whole sound and of its bass, middle and treble, whatever the input's gain."""

import math
from collections.abc import Iterator

import numpy as np
from scipy import fft

from rtbeat.dsp.arrays import Floats
from rtbeat.timeline import Levels

LEVEL_RATE = 60  # readings a second
# Seconds. The window leans towards its end, so that a stroke shows in the first reading after it.
WINDOW_RISE, WINDOW_FALL = 0.026, 0.008
EDGES = (20, 200, 3000, 12_000)  # Hz, of the bass, the middle and the treble
RELEASE_TIME = 0.08  # seconds in which a level falls by a factor of e, so that lamps do not flicker
PEAK_TIME = 30.0  # the same for the peak that counts as 1; long, so that a breakdown looks thin
FAINTEST_BAND = 0.05  # of the overall peak; a band with less is not scaled up to 1
READINGS_AT_ONCE = 256  # bounds the memory for a long block


class BandMeter:
    """Gives the same readings, to the last bit, however the stream is cut into blocks."""

    def __init__(self, rate: int) -> None:
        self._rate, self._hop = rate, round(rate / LEVEL_RATE)
        size = fft.next_fast_len(round((WINDOW_RISE + WINDOW_FALL) * rate), real=True)
        slopes = np.interp(np.arange(size), (0, size - WINDOW_FALL * rate, size), (0, 1, 0))
        window = np.sin(np.pi / 2 * slopes) ** 2
        self._window = (window * math.sqrt(2 / size / window.dot(window))).astype(np.float32)
        self._bins = np.searchsorted(fft.rfftfreq(size, 1 / rate), EDGES)
        self._pending: Floats = np.zeros(size - self._hop, np.float32)
        self._samples = 0

    def process(self, samples: Floats) -> Iterator[tuple[float, list[float]]]:
        """For each reading that mono `samples` complete: its time, and the RMS overall and in each band."""
        for start in range(0, len(samples), most := READINGS_AT_ONCE * self._hop):
            for powers in self._powers(samples[start : start + most]):
                self._samples += self._hop
                yield self._samples / self._rate, [math.sqrt(power) for power in (sum(powers), *powers)]

    def _powers(self, samples: Floats) -> list[list[float]]:
        stream, size = np.concatenate((self._pending, samples), dtype=np.float32), len(self._window)
        count = (len(stream) - size) // self._hop + 1
        self._pending = stream[count * self._hop :]
        if not count:
            return []
        strides = (self._hop * stream.itemsize, stream.itemsize)
        frames: Floats = np.ndarray((count, size), np.float32, stream, strides=strides)
        # An input's constant offset would leak into the bass.
        frames = (frames - frames.mean(axis=1, keepdims=True)) * self._window
        # One by one, since transforms that are done side by side round differently.
        spectra = np.array([fft.rfft(frame)[: self._bins[-1]] for frame in frames])
        powers: list[list[float]] = np.add.reduceat(np.abs(spectra) ** 2, self._bins[:-1], axis=1).tolist()
        return powers


class LevelScale:
    """Turns the readings of a `BandMeter` into `Levels`: each amplitude as a share of its own recent peak."""

    def __init__(self) -> None:
        self._peaks, self._levels = [0.0] * len(EDGES), [0.0] * len(EDGES)
        self._peak_decay = math.exp(-1 / (PEAK_TIME * LEVEL_RATE))
        self._release = math.exp(-1 / (RELEASE_TIME * LEVEL_RATE))

    @property
    def peak(self) -> float:
        """The RMS that counts as 1 overall."""
        return self._peaks[0]

    def update(self, time: float, amplitudes: list[float], *, silent: bool) -> Levels:
        for band, amplitude in enumerate(amplitudes):
            self._peaks[band] = peak = max(self._peaks[band] * self._peak_decay, amplitude)
            share = amplitude / (max(peak, FAINTEST_BAND * self.peak) or 1)
            self._levels[band] = 0.0 if silent else max(share, self._levels[band] * self._release)
        return Levels(time, *self._levels)
