"""Peeters's template-based estimate of tempo, meter and subdivision over time (2007, section 3)."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from rtbeat.dsp.arrays import Floats, Integers
from rtbeat.dsp.curves import Curve
from rtbeat.dsp.tempogram.centred import Tempogram, combined_tempogram, global_tempo
from rtbeat.offline.viterbi import decode, tempo_grid, tempo_prior
from rtbeat.settings import Settings

KERNEL, HOP = 8.0, 0.5  # seconds
RATIOS = np.array([1 / 3, 1 / 2, 1, 1.5, 2, 3])  # to the tempo (eq. 6)
# The weight of each ratio (eq. 7) in duple simple, duple compound and triple simple time.
TEMPLATES = np.array([[-1, 1, 1, -1, 1, -1], [-1, 1, 1, -1, -1, 1], [1, -1, 1, -1, 1, -1]], np.float32)
CONSTANT_TEMPLATE = np.array([0, 1, 1, 0, 1, 0], np.float32)  # duple simple time, no penalties (4.3.2)
METERS, SUBDIVISIONS = np.array([4, 4, 3]), np.array([2, 3, 2])  # of the same three; 4 stands for 2 too
SWITCHES = np.where(np.eye(3), 10 / 12, 1 / 12)  # the chances of one template after another (eq. 9)
PRIOR_OCTAVES = 1.0  # the deviation of the preference among tempi


@dataclass(frozen=True, eq=False)
class Rhythm:
    """Tempo, meter and subdivision, each at `tempo.times`."""

    tempo: Curve  # BPM
    meters: Integers  # 3 if beats group in threes, 4 if in twos or fours
    subdivisions: Integers  # parts in a beat: 2 or 3

    def indices_at(self, times: Floats) -> Integers:
        """The index of the estimate that is nearest to each of `times`."""
        places = np.rint((times - self.tempo.start) * self.tempo.rate)
        return places.clip(0, len(self.meters) - 1).astype(np.intp)


def estimate_rhythm(
    novelty: Curve, settings: Settings, periodicity: Callable[..., Tempogram] = combined_tempogram
) -> Rhythm:
    """Score each tempo with each template (eq. 5 to 8), and decode the likeliest path (eq. 9).

    The paper applies its prior to the first column alone, where it is soon forgotten; here it weighs all.
    """
    bpms = tempo_grid(settings.bpm_range)
    scores = TEMPLATES @ _at_ratios(novelty, bpms, periodicity)[0]
    prior = tempo_prior(bpms, settings.bpm, PRIOR_OCTAVES)
    kinds, tempi = decode(scores, bpms, prior, SWITCHES)
    tempo = Curve(tempi, novelty.rate / round(HOP * novelty.rate), novelty.start)
    return Rhythm(tempo, METERS[kinds], SUBDIVISIONS[kinds])


def constant_template_tempo(
    novelty: Curve, *, bpm_range: tuple[float, float] = Settings.bpm_range
) -> float | None:
    """One BPM for the whole of `novelty`, by Peeters's "constant 22" variant (4.3.2); None for silence.

    It adds the mean strength of a tempo, its half and its double. There is no prior and no path.
    """
    bpms = tempo_grid(Settings(bpm_range=bpm_range).bpm_range)
    strengths, times = _at_ratios(novelty, bpms, combined_tempogram)
    return global_tempo(Tempogram(CONSTANT_TEMPLATE @ strengths, times, bpms))


def _at_ratios(novelty: Curve, bpms: Floats, periodicity: Callable[..., Tempogram]) -> tuple[Floats, Floats]:
    """The periodicity at each of `RATIOS` to each of `bpms`, (times, ratios, bpms), and those times."""
    tempogram = periodicity(novelty, bpms=np.outer(RATIOS, bpms).ravel(), kernel=KERNEL, hop=HOP)
    return tempogram.values.reshape(-1, len(RATIOS), len(bpms)), tempogram.times
