"""The engine `plp`: Grosche and Müller's predominant local pulse (2011), made causal."""

import cmath
import math

import numpy as np

from rtbeat.dsp.accent import Standardiser
from rtbeat.dsp.arrays import Complexes, Floats
from rtbeat.dsp.curves import HINT_OCTAVES, is_near, likeliest_bpm, tempo_preference
from rtbeat.dsp.frames import STEP
from rtbeat.dsp.memory import SILENCE
from rtbeat.dsp.tempogram.causal import SlidingTempogram
from rtbeat.engines.features import Step
from rtbeat.engines.protocol import Pulse
from rtbeat.settings import Settings

TEMPI_PER_OCTAVE = 192  # a coarser grid would turn the phase of a tempo that lies between two
# Beats at the likeliest tempo in which the tempogram forgets by a factor of e.
MEMORY_BEATS = {"tight": 9, "normal": 7, "loose": 3.5}
KERNEL_STEPS = 24  # steps that a kernel reaches into the future: 1.1 s
PREFERENCE_OCTAVES = 0.8
PREFERENCE_SHIFT = 0.875  # moves the preference down, because a Fourier tempogram favours a tempo's multiples
DOUBLE_WEIGHT = 0.7  # of the magnitude at twice a tempo, in that tempo's favour
NEW_TEMPO_OCTAVES = 0.15  # octaves by which the tempo must jump for a steered one to be forgotten
PHASE_COUNT = 96  # that a kernel may have
PHASES = np.exp(2j * np.pi * np.arange(PHASE_COUNT) / PHASE_COUNT)


class PlpEngine:
    """Each step adds the future half of the best kernel to a sum (eq. 3 to 6), which is the prediction.

    The kernels are complex, so the sum's angle is the phase, and its length says how well they agree.
    Unlike the paper's, the choice of kernel also hears twice each tempo: a lone sinusoid cancels out
    on music whose off-beats are as strong as its beats. With `published` it does not, prefers no tempo,
    and hears the novelty function alone.
    """

    coarseness, least_odds = 3.0, -2.5

    def __init__(self, frame_rate: float, settings: Settings) -> None:
        low, high = settings.bpm_range
        self._frame_rate = frame_rate
        self._limits = (60 * frame_rate / high, 60 * frame_rate / low)  # of the period
        count = int(TEMPI_PER_OCTAVE * math.log2(high / low)) + 1
        bpms = low * 2 ** (np.arange(count + TEMPI_PER_OCTAVE) / TEMPI_PER_OCTAVE)
        likeliest = settings.bpm or likeliest_bpm(settings.bpm_range)
        self._tempogram = SlidingTempogram(
            frame_rate, bpms, memory=MEMORY_BEATS[settings.follow] * 60 / likeliest
        )
        self._bpms = bpms[:count]
        self._published = settings.published
        self._standardiser = Standardiser()
        if settings.bpm:
            self._usual_preference = self._near(settings.bpm)
        elif self._published:
            self._usual_preference = np.ones(count)
        else:
            centre = PREFERENCE_SHIFT * likeliest
            self._usual_preference = tempo_preference(self._bpms, centre, PREFERENCE_OCTAVES)
        self._preference = self._usual_preference
        window = 1 + np.cos(np.pi * np.arange(KERNEL_STEPS) / KERNEL_STEPS)
        self._window = window / window.sum()
        self._kernels = np.array([self._window * self._turning(60 * frame_rate / bpm) for bpm in self._bpms])
        self._sum: Complexes = np.zeros(KERNEL_STEPS, complex)  # the PLP curve now, a step from now, ...
        self._steered_bpm: float | None = None

    def update(self, step: Step) -> Pulse | None:
        self._sum[:-1], self._sum[-1] = self._sum[1:], 0
        best, phase = self._published_kernel(step) if self._published else self._kernel(step)
        self._sum += phase * self._kernels[best]
        if self._steered_bpm and abs(math.log2(self._bpms[best] / self._steered_bpm)) > NEW_TEMPO_OCTAVES:
            self._steered_bpm, self._preference = None, self._usual_preference
        now, then = self._sum[:2].tolist()
        turn = cmath.phase(then * now.conjugate()) / math.tau
        if turn <= 0:
            return None
        shortest, longest = self._limits
        period = min(max(STEP / turn, shortest), longest)
        return Pulse(period, cmath.phase(now) / math.tau % 1, min(abs(now), 1))

    def steer(self, pulse: Pulse) -> None:
        self._steered_bpm = 60 * self._frame_rate / pulse.period
        self._preference = self._near(self._steered_bpm)
        # The sum as it would be had every kernel so far agreed.
        overlap = self._window[::-1].cumsum()[::-1]
        self._sum = cmath.exp(1j * math.tau * pulse.phase) * overlap * self._turning(pulse.period)

    def loosen(self) -> None:
        """It remembers no more than its window."""

    def _near(self, bpm: float) -> Floats:
        """The preference for a tempo that the user gave. The paper constrains the set of tempi instead."""
        if self._published:
            return is_near(self._bpms, min(max(bpm, self._bpms[0]), self._bpms[-1])).astype(float)
        return tempo_preference(self._bpms, bpm, HINT_OCTAVES)

    def _turning(self, period: float) -> Complexes:
        turning: Complexes = np.exp(2j * np.pi * STEP * np.arange(KERNEL_STEPS) / period)
        return turning

    def _kernel(self, step: Step) -> tuple[int, complex]:
        """The tempo's index, and the phase as a unit number or 0, at which it and its double fit best."""
        self._tempogram.update(step.accent)
        count, magnitudes = len(self._bpms), np.abs(self._tempogram.coefficients)
        best = int(((magnitudes[:count] + DOUBLE_WEIGHT * magnitudes[-count:]) * self._preference).argmax())
        single, double = self._tempogram.coefficients[[best, best + TEMPI_PER_OCTAVE]].tolist()
        if abs(single) + abs(double) <= SILENCE:
            return best, 0
        fits = ((single.conjugate() + double.conjugate() * PHASES) * PHASES).real
        return best, complex(PHASES[fits.argmax()])

    def _published_kernel(self, step: Step) -> tuple[int, complex]:
        """The same from the plain maximum of the novelty's tempogram (eq. 3 and 4)."""
        self._tempogram.update(self._standardiser.process(step.novelty[None])[0])
        coefficients = self._tempogram.coefficients[: len(self._bpms)]
        best = int((np.abs(coefficients) * self._preference).argmax())
        peak = complex(coefficients[best])
        return best, peak / abs(peak) if abs(peak) > SILENCE else 0
