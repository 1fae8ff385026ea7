"""Where in a recording the pulse is steady enough to trust the beats (Grosche and Müller 2011, V-D)."""

from dataclasses import replace

import numpy as np
from scipy.ndimage import median_filter

from rtbeat.dsp.curves import Curve
from rtbeat.offline.plp import LocalPulse
from rtbeat.timeline import Beat

FINEST_LEVEL = 6  # pulses in a beat
LEVEL_TIME = 30  # seconds over which the usual level is found
CLEARLY_STEADIER = 1.05  # times the mean confidence at the level of the beats


def pulse_of(beats: list[Beat], novelty: Curve, free: LocalPulse) -> LocalPulse:
    """PLP near the tempo of `beats`, or near the multiple of it that `free` prefers if that is steadier.

    Unconstrained, it calls a mere change from eighth notes to sixteenths unreliable.
    """
    if not beats:
        return free
    bpms = np.interp(free.tempo.times, [beat.time for beat in beats], [beat.bpm for beat in beats])
    levels = np.rint(np.nan_to_num(free.tempo.values) / bpms).clip(1, FINEST_LEVEL)
    usual_levels = median_filter(levels, round(LEVEL_TIME * free.tempo.rate), mode="mirror")
    plain, finer = (
        LocalPulse(novelty, kernel=free.kernel_size, near=replace(free.tempo, values=tempi))
        for tempi in (bpms, usual_levels * bpms)
    )
    steadier = finer.confidence.values.mean() > CLEARLY_STEADIER * plain.confidence.values.mean()
    return finer if steadier else plain


def reliable_regions(pulse: LocalPulse, beats: list[Beat], duration: float) -> list[tuple[float, float]]:
    """Those of `pulse`, which rings on for half a kernel, cut to where there are beats."""
    if not beats:
        return []
    first, last = beats[0].time, min(beats[-1].time + 60 / beats[-1].bpm, duration)
    # Noise keeps neighbouring kernels in step for a part of their length, but seldom for all of it.
    steady = pulse.reliable_regions(length=min(pulse.kernel_size, duration / 2))
    regions = ((max(start, first), min(end, last)) for start, end in steady)
    return [(start, end) for start, end in regions if start < end]
