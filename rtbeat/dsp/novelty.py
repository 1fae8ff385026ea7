"""Novelty functions: curves that peak where notes begin. Equation numbers are Müller's (chapter 6).

All are causal, and give the same bits however the frames are batched. Those that take a logarithm or
a threshold refer it to the recent peak, so the input's level changes nothing but their scale.
"""

from collections.abc import Callable, Sequence
from functools import partial
from typing import Protocol

import numpy as np

from rtbeat.dsp.arrays import Complexes, Floats
from rtbeat.dsp.frames import Framer, Frames
from rtbeat.dsp.memory import SILENCE, FrameHistory, PeakFollower
from rtbeat.dsp.reassigned import ReassignedFlux

COMPRESSION = 1000  # gamma of eq. 6.5 (Grosche and Müller's C), for a spectrum whose peak is 1
BAND_EDGES = (0, 500, 1000, 2000, 4000)  # Hz at which Grosche and Müller's five bands begin
HIGHEST_EDGE = 0.9  # of the highest frequency; a band that began above it would be a sliver
LOCAL_MEAN_TIME = 0.25  # seconds; the time constant of the local average in eq. 6.7
ENERGY_FLOOR = 1e-4  # of the recent peak (-40 dB); keeps eq. 6.4 from magnifying hiss
PHASE_FLOOR = 0.01  # of the recent peak (-40 dB); the phase of a weaker bin is noise


class Novelty(Protocol):
    """A novelty function with a memory of the frames before."""

    delay: float  # frames from the one whose middle is a sharp onset to the peak; negative is early

    def process(self, frames: Frames) -> Floats:
        """The novelty of each frame: float32, not negative, shape (frames,)."""


class _Prediction:
    """Carries each bin on at its magnitude and phase velocity (eq. 6.17; Davies eq. 48 to 52)."""

    def __init__(self, framer: Framer) -> None:
        self._spectra = FrameHistory(2, len(framer.frequencies), np.complex64)
        self._magnitudes = FrameHistory(2, len(framer.frequencies), np.float32)

    def process(self, frames: Frames) -> tuple[Complexes, Floats]:
        """The expected spectra, and the magnitudes from the frame before the first to the last."""
        spectra = self._spectra.before(frames.spectra)
        magnitudes = self._magnitudes.before(frames.magnitudes)
        phasors = spectra[:-1] * np.reciprocal(magnitudes[:-1] + SILENCE)
        expected: Complexes = spectra[1:-1] * phasors[1:]
        expected *= phasors[:-1].conj()
        return expected, magnitudes[1:]


class ComplexDomain:
    """Distance from the predicted spectrum, in the bins that grow (eq. 6.17 to 6.21).

    With `offsets` it is in the other bins (eq. 6.20), and peaks where notes end.
    """

    delay = 0.0

    def __init__(self, framer: Framer, *, offsets: bool = False) -> None:
        self._counts = np.less_equal if offsets else np.greater
        self._prediction = _Prediction(framer)

    def process(self, frames: Frames) -> Floats:
        expected, magnitudes = self._prediction.process(frames)
        expected -= frames.spectra
        distances = np.abs(expected)
        distances *= self._counts(magnitudes[1:], magnitudes[:-1])
        novelty: Floats = np.add.reduce(distances, axis=1)
        return novelty


class ComplexDifference:
    """Squared distance from the predicted spectrum, in every bin (Davies and Plumbley eq. 1)."""

    delay = 0.2

    def __init__(self, framer: Framer) -> None:
        self._prediction = _Prediction(framer)

    def process(self, frames: Frames) -> Floats:
        expected, _ = self._prediction.process(frames)
        novelty: Floats = np.square(np.abs(expected - frames.spectra)).sum(axis=1)
        return novelty


class PhaseDeviation:
    """The second difference of the phase, in turns, summed over the audible bins (eq. 6.13 to 6.16)."""

    delay = -0.55

    def __init__(self, framer: Framer) -> None:
        self._prediction = _Prediction(framer)
        self._peak = PeakFollower(framer.frame_rate)

    def process(self, frames: Frames) -> Floats:
        expected, magnitudes = self._prediction.process(frames)
        audible = magnitudes[1:] > PHASE_FLOOR * self._peak.follow(magnitudes[1:].max(axis=1))[:, None]
        # `*` would swap its operands to reuse a large temporary, which changes the last bit.
        turns = np.abs(np.angle(np.multiply(frames.spectra, expected.conj()))) / (2 * np.pi)
        novelty: Floats = (turns * audible).sum(axis=1)
        return novelty


class EnergyRise:
    """The rise of the local energy (eq. 6.1 to 6.3) or of its logarithm (eq. 6.4)."""

    def __init__(self, framer: Framer, *, logarithmic: bool) -> None:
        self.delay = -0.7 if logarithmic else 0.2
        self._energies = FrameHistory(1, 1, np.float32)
        self._peak = PeakFollower(framer.frame_rate) if logarithmic else None

    def process(self, frames: Frames) -> Floats:
        # Parseval's theorem; the two lowest bins hold a DC offset, which is not sound.
        energies = np.square(frames.magnitudes[:, 2:]).sum(axis=1, keepdims=True)
        now, before = energies[:, 0], self._energies.before(energies)[:-1, 0]
        if self._peak is None:
            rise = now - before
        else:
            floor = ENERGY_FLOOR * self._peak.follow(now)
            rise = np.log((now + floor) / (before + floor))
        novelty: Floats = np.maximum(rise, 0)
        return novelty


class SpectralFlux:
    """The rise of the log-compressed spectrum above its local average (eq. 6.5 to 6.8).

    With several bands, each loses its own average and all weigh alike (Grosche and Müller 2011, eq. 7).
    """

    delay = -0.8

    def __init__(self, framer: Framer, *, band_edges: Sequence[float]) -> None:
        bins = len(framer.frequencies)
        edges = [edge for edge in band_edges if edge < HIGHEST_EDGE * framer.frequencies[-1]]
        self._starts = np.searchsorted(framer.frequencies, edges)
        self._widths = np.diff(self._starts, append=bins).astype(np.float32)
        self._magnitudes = FrameHistory(1, bins, np.float32)
        self._peak = PeakFollower(framer.frame_rate)
        self._average = np.zeros(len(edges), np.float32)
        self._adaptation = 1 / (LOCAL_MEAN_TIME * framer.frame_rate)

    def process(self, frames: Frames) -> Floats:
        magnitudes = self._magnitudes.before(frames.magnitudes)
        # One knee for both sides of the difference, so that a change of peak is not itself an onset.
        knee = self._peak.follow(magnitudes[1:].max(axis=1))[:, None] / COMPRESSION
        rise = np.log(np.maximum((magnitudes[1:] + knee) / (magnitudes[:-1] + knee), 1))
        bands = np.add.reduceat(rise, self._starts, axis=1) / self._widths
        for frame in bands:
            frame -= self._average
            self._average += self._adaptation * frame
        novelty: Floats = np.maximum(bands, 0).sum(axis=1)
        return novelty


MAKERS: dict[str, Callable[[Framer], Novelty]] = {
    "complex": ComplexDomain,
    "complex-offsets": partial(ComplexDomain, offsets=True),
    "complex-unrectified": ComplexDifference,
    "energy": partial(EnergyRise, logarithmic=False),
    "log-energy": partial(EnergyRise, logarithmic=True),
    "flux": partial(SpectralFlux, band_edges=(0,)),
    "band-flux": partial(SpectralFlux, band_edges=BAND_EDGES),
    "phase": PhaseDeviation,
    "reassigned": ReassignedFlux,
}


def make_novelty(name: str, framer: Framer) -> Novelty:
    """A new novelty function for the frames of `framer`; `name` is one of `MAKERS`."""
    return MAKERS[name](framer)
