"""Peeters's reassigned spectral energy flux (2007, section 2), on the frames that all features share."""

import numpy as np
from scipy import fft

from rtbeat.dsp.arrays import Floats
from rtbeat.dsp.frames import HOPS_PER_WINDOW, Framer, Frames
from rtbeat.dsp.memory import SILENCE, FrameHistory, PeakFollower

REACH = HOPS_PER_WINDOW // 2  # frames by which energy can move: half a window
FLOOR = 1e-5  # of the recent peak energy: the threshold of 50 dB
# A 10 Hz low-pass, as in the paper. This one is a Hann window, whose delay is short and the same
# for every onset; the paper's is elliptic.
LOW_PASS = np.array([1, 3, 4, 3, 1], np.float32) / 12


class ReassignedSpectrogram:
    """Moves the energy of each bin to its centre of gravity in frequency (eq. 1) and time (eq. 2)."""

    def __init__(self, framer: Framer) -> None:
        position = np.arange(framer.size) - framer.size / 2
        # Scaled so that the quotients of the equations come out in bins and in frames.
        self._slope = (np.gradient(framer.window) * framer.size / (2 * np.pi)).astype(np.float32)
        self._ramp = (framer.window * position / framer.hop).astype(np.float32)
        self._bins = len(framer.frequencies)
        self._unfinished = np.zeros((2 * REACH, self._bins))

    def process(self, frames: Frames) -> Floats:
        """Energies of shape (frames, bins), `REACH` frames late: until then more may arrive."""
        count, bins = frames.spectra.shape
        energies = np.square(frames.magnitudes)
        inverse = frames.spectra.conj() / (energies + SILENCE**2)
        up = -(fft.rfft(frames.samples * self._slope)[:, :bins] * inverse).imag
        later = (fft.rfft(frames.samples * self._ramp)[:, :bins] * inverse).real
        columns = np.rint(np.arange(bins) + up).clip(0, bins - 1).astype(np.intp)
        rows = np.rint(later).clip(-REACH, REACH).astype(np.intp) + np.arange(REACH, REACH + count)[:, None]
        plane = np.concatenate((self._unfinished, np.zeros((count, bins))))
        np.add.at(plane.ravel(), (rows * bins + columns).ravel(), energies.astype(float).ravel())
        self._unfinished = plane[count:]
        return plane[:count].astype(np.float32)


class ReassignedFlux:
    """Log energy of the reassigned spectrogram, smoothed, differenced, rectified and summed (2.2)."""

    delay = 3.5

    def __init__(self, framer: Framer) -> None:
        self._spectrogram = ReassignedSpectrogram(framer)
        self._peak = PeakFollower(framer.frame_rate)
        self._energies = FrameHistory(1, len(framer.frequencies), np.float32)
        self._changes = FrameHistory(len(LOW_PASS) - 1, len(framer.frequencies), np.float32)

    def process(self, frames: Frames) -> Floats:
        energies = self._energies.before(self._spectrogram.process(frames))
        floor = FLOOR * self._peak.follow(energies[1:].max(axis=1))[:, None]
        # Both filters are linear, so the difference can come first, with one floor for both its sides.
        changes = self._changes.before(
            np.log(np.maximum(energies[1:], floor) / np.maximum(energies[:-1], floor))
        )
        smoothed = sum(weight * changes[tap : tap + len(floor)] for tap, weight in enumerate(LOW_PASS))
        novelty: Floats = np.maximum(smoothed, 0).sum(axis=1)
        return novelty
