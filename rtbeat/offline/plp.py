"""Grosche and Müller's predominant local pulse. Equation numbers are those of the 2011 paper."""

from collections.abc import Iterator
from functools import cached_property

import numpy as np

from rtbeat.dsp.arrays import Complexes, Floats
from rtbeat.dsp.curves import Curve, is_near, local_maxima, peak_times
from rtbeat.dsp.tempogram.centred import HOP, KERNEL, PULSE_LIMITS
from rtbeat.dsp.tempogram.windows import Windows
from rtbeat.errors import SettingError, check_range
from rtbeat.offline.viterbi import smooth_path

TEMPO_LIMITS = (10, 1200)  # BPM
RELIABLE_HEIGHT = 0.9  # theta of section V-D
RELIABLE_TIME = 4.0  # seconds: lambda of section V-D


class LocalPulse:
    """The sinusoid that best explains the novelty around each time, and the sum of them all.

    `kernel` is the length of a sinusoid in seconds. Their tempi are the whole ones in `bpm_range`; with
    `near`, a tempo curve, they also stay within 40% of that. Each takes the strongest tempo at its time
    (eq. 3), or with `smooth` the tempo of the best smooth path through the tempogram (section V-F).
    """

    tempo: Curve  # the BPM of each kernel (eq. 3); NaN where the novelty is flat

    def __init__(
        self,
        novelty: Curve,
        *,
        kernel: float = KERNEL,
        bpm_range: tuple[float, float] = PULSE_LIMITS,
        near: Curve | None = None,
        smooth: bool = False,
    ) -> None:
        for bpm in bpm_range:
            check_range("an end of the BPM range", bpm, TEMPO_LIMITS)
        bpms = np.arange(np.ceil(bpm_range[0]), np.floor(bpm_range[1]) + 1)
        if not len(bpms):
            raise SettingError("the BPM range holds no whole tempo: give a wider one, low end first")
        self._novelty = novelty
        self.kernel_size = kernel  # seconds
        self._windows = windows = Windows(novelty, kernel, HOP)
        batches = _constrained_spectra(windows, bpms, near)
        if smooth:  # a path needs every column at once
            batches = iter([np.concatenate(list(batches))])
        tempi: list[float] = []
        phases: list[complex] = []
        for coefficients in batches:
            magnitudes = np.abs(coefficients)
            best = smooth_path(magnitudes, bpms) if smooth else magnitudes.argmax(axis=1)
            tempi.extend(bpms[best])
            phases.extend(np.sign(coefficients[np.arange(len(best)), best]))  # eq. 4; 0 for no pulse
        self._bpms = np.array(tempi)
        self._phases: Complexes = np.array(phases)
        tempo = np.where(self._phases == 0, np.nan, self._bpms)
        self.tempo = Curve(tempo, novelty.rate / windows.hop, novelty.start)

    def kernel(self, index: int) -> Curve:
        """The optimal kernel (eq. 5) at `tempo.times[index]`. Its window peaks at 1."""
        windows, rate = self._windows, self._novelty.rate
        start = windows.times[index] - windows.reach / rate
        return Curve(self._sinusoid(index) * windows.hann / windows.hann.max(), rate, start)

    @cached_property
    def curve(self) -> Curve:
        """The PLP curve (eq. 6). It peaks on each pulse, at 1 where all kernels agree."""
        return self._overlap_add(floor=-1)

    @cached_property
    def lenient_curve(self) -> Curve:
        """The 2009 paper's curve (its eq. 6), in which kernels that disagree do not cancel."""
        return self._overlap_add(floor=0)

    @cached_property
    def pulses(self) -> Floats:
        """Seconds at the peaks of `curve`."""
        return peak_times(self.curve, local_maxima(self.curve.values))

    @cached_property
    def confidence(self) -> Curve:
        """The height of the peaks of `curve`, joined by lines: 0 to 1."""
        curve = self.curve
        heights = np.interp(curve.times, self.pulses, self._heights) if len(self.pulses) else curve.values
        sounding = Curve(np.abs(self._phases), self.tempo.rate, self.tempo.start).at(curve.times)
        return Curve(heights * sounding, curve.rate, curve.start)

    def reliable_regions(
        self, *, threshold: float = RELIABLE_HEIGHT, length: float = RELIABLE_TIME
    ) -> list[tuple[float, float]]:
        """Start and end of each stretch of `length` seconds or more whose peaks exceed `threshold` (V-D)."""
        edges = np.diff(self.confidence.values > threshold, prepend=False, append=False)
        spans = self.curve.time_of(np.flatnonzero(edges)).reshape(-1, 2).clip(0)
        return [(start, end) for start, end in spans.tolist() if end - start >= length]

    @property
    def _heights(self) -> Floats:
        """The height of each of `pulses` between frames, where a fast pulse's summit mostly lies."""
        values = self.curve.values
        peaks = local_maxima(values)
        before, at, after = values[peaks - 1], values[peaks], values[peaks + 1]
        return np.minimum(at + np.square(after - before) / (8 * (2 * at - before - after)), 1)

    def _sinusoid(self, index: int) -> Floats:
        turns = self._windows.offsets * self._bpms[index] / (60 * self._novelty.rate)
        sinusoid: Floats = (self._phases[index] * np.exp(2j * np.pi * turns)).real
        return sinusoid

    def _overlap_add(self, floor: float) -> Curve:
        windows, novelty = self._windows, self._novelty
        sums, weights = np.zeros((2, len(novelty.values) + windows.size))
        for index in range(len(self._bpms)):
            place = slice(index * windows.hop, index * windows.hop + windows.size)
            sums[place] += np.maximum(self._sinusoid(index), floor) * windows.hann
            weights[place] += windows.hann
        inside = slice(windows.reach, windows.reach + len(novelty.values))
        return Curve(np.maximum(sums[inside] / weights[inside], 0), novelty.rate, novelty.start)


def _constrained_spectra(windows: Windows, bpms: Floats, near: Curve | None) -> Iterator[Complexes]:
    """The batches of `windows.spectra`, with zeros at the tempi that are far from `near`."""
    done = 0
    for coefficients in windows.spectra(bpms):
        if near:
            coefficients *= is_near(bpms, near.at(windows.times[done : done + len(coefficients)])[:, None])
        done += len(coefficients)
        yield coefficients
