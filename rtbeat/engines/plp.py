"""The engine `plp`: Grosche and Müller's predominant local pulse (2011), made causal."""

import cmath
import math

import numpy as np

from rtbeat.dsp.arrays import Complexes
from rtbeat.dsp.curves import HINT_OCTAVES, likeliest_bpm, tempo_preference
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
    on music whose off-beats are as strong as its beats.
    """

    coarseness, least_odds = 3.0, -2.9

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
        bell = (
            (likeliest, HINT_OCTAVES) if settings.bpm else (PREFERENCE_SHIFT * likeliest, PREFERENCE_OCTAVES)
        )
        self._preference = self._usual_preference = tempo_preference(self._bpms, *bell)
        window = 1 + np.cos(np.pi * np.arange(KERNEL_STEPS) / KERNEL_STEPS)
        self._window = window / window.sum()
        self._kernels = np.array([self._window * self._turning(60 * frame_rate / bpm) for bpm in self._bpms])
        self._sum: Complexes = np.zeros(KERNEL_STEPS, complex)  # the PLP curve now, a step from now, ...
        self._steered_bpm: float | None = None

    def update(self, step: Step) -> Pulse | None:
        self._tempogram.update(step.accent)
        self._sum[:-1], self._sum[-1] = self._sum[1:], 0
        count = len(self._bpms)
        magnitudes = np.abs(self._tempogram.coefficients)
        best = int(((magnitudes[:count] + DOUBLE_WEIGHT * magnitudes[-count:]) * self._preference).argmax())
        if magnitudes[best] + magnitudes[best + TEMPI_PER_OCTAVE] > SILENCE:
            self._sum += self._best_phase(best) * self._kernels[best]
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
        self._preference = tempo_preference(self._bpms, self._steered_bpm, HINT_OCTAVES)
        # The sum as it would be had every kernel so far agreed.
        overlap = self._window[::-1].cumsum()[::-1]
        self._sum = cmath.exp(1j * math.tau * pulse.phase) * overlap * self._turning(pulse.period)

    def _turning(self, period: float) -> Complexes:
        turning: Complexes = np.exp(2j * np.pi * STEP * np.arange(KERNEL_STEPS) / period)
        return turning

    def _best_phase(self, tempo: int) -> complex:
        """The phase (eq. 4), as a unit number, at which a tempo and its double together fit best."""
        single, double = self._tempogram.coefficients[[tempo, tempo + TEMPI_PER_OCTAVE]].tolist()
        fits = ((single.conjugate() + double.conjugate() * PHASES) * PHASES).real
        return complex(PHASES[fits.argmax()])
