"""Grosche and Müller's beat tracker: dynamic programming on the mix of novelty and PLP (2011, V-F)."""

import numpy as np

from rtbeat.dsp.arrays import Floats
from rtbeat.dsp.curves import Curve
from rtbeat.dsp.tempogram.centred import autocorrelation_tempogram, fourier_tempogram
from rtbeat.engines.comb.filters import TRIPLE_MARGIN, PeriodCombs
from rtbeat.offline.placement import place_beats
from rtbeat.offline.viterbi import decode, tempo_grid, tempo_prior
from rtbeat.settings import Settings

KERNEL, HOP = 8.0, 1.0  # seconds, of the tempo estimate
PRIOR_OCTAVES = 0.8  # the deviation of the preference among tempi
METER_REACH = 24  # beats on either side of one in which its meter is heard
POINTS_PER_BEAT = 48


def plp_dp_beats(peaks: Curve, plp: Curve, settings: Settings) -> tuple[Floats, list[int | None]]:
    """Beat times (eq. 8) on the mean of the novelty's `peaks` and its `plp` curve, and the meter at each."""
    tempo = estimate_tempo(peaks, settings)
    times = place_beats(Curve((peaks.values + plp.values) / 2, peaks.rate, peaks.start), tempo)
    return times, _meters(peaks, times)


def estimate_tempo(novelty: Curve, settings: Settings) -> Curve:
    """The tempo, which the paper takes from the annotation: a smooth path through both tempograms.

    The Fourier one also counts twice a tempo in its favour, and the autocorrelation one half of it.
    """
    bpms = tempo_grid(settings.bpm_range)
    scores: Floats = np.ones((1, 1, 1), np.float32)
    for tempogram, relative in ((fourier_tempogram, 2), (autocorrelation_tempogram, 0.5)):
        values = tempogram(novelty, bpms=np.append(bpms, relative * bpms), kernel=KERNEL, hop=HOP).values
        scores = scores * values.reshape(-1, 2, len(bpms)).sum(axis=1, keepdims=True)
    _, tempi = decode(scores, bpms, tempo_prior(bpms, settings.bpm, PRIOR_OCTAVES), np.ones((1, 1)))
    return Curve(tempi, novelty.rate / round(HOP * novelty.rate), novelty.start)


def _meters(novelty: Curve, times: Floats) -> list[int | None]:
    """The paper has no meter. Davies and Plumbley's eq. 21 gives it, on a time axis of even beats."""
    if len(times) < 2:
        return [None] * len(times)
    places = np.arange((len(times) - 1) * POINTS_PER_BEAT) / POINTS_PER_BEAT
    even = novelty.at(np.interp(places, np.arange(len(times)), times))
    stretches = (
        even[max(beat - METER_REACH, 0) * POINTS_PER_BEAT : (beat + METER_REACH) * POINTS_PER_BEAT]
        for beat in range(len(times))
    )
    return [PeriodCombs(stretch, np.arange(0)).meter(POINTS_PER_BEAT, TRIPLE_MARGIN) for stretch in stretches]
