"""Where in a recording the pulse is steady enough to trust the beats (Grosche and Müller 2011, V-D)."""

import numpy as np

from rtbeat.offline.curve import Curve
from rtbeat.offline.plp import LocalPulse
from rtbeat.timeline import Beat

FINEST_LEVEL = 6  # pulses in a beat
CLEARLY_STEADIER = 1.05  # times the mean confidence at the level of the beats


def pulse_of(beats: list[Beat], novelty: Curve, free: LocalPulse) -> LocalPulse:
    """PLP near the tempo of `beats`, or near the multiple of it that `free` prefers if that is steadier.

    Unconstrained, it calls a mere change from eighth notes to sixteenths unreliable.
    """
    if not beats:
        return free
    bpms = np.interp(free.tempo.times, [beat.time for beat in beats], [beat.bpm for beat in beats])
    levels = np.rint(np.nan_to_num(free.tempo.values) / bpms).astype(int)
    commonest = np.bincount(levels, minlength=2)[1 : FINEST_LEVEL + 1].argmax() + 1

    def at_level(level: int) -> LocalPulse:
        return LocalPulse(
            novelty, kernel=free.kernel_size, near=Curve(level * bpms, free.tempo.rate, novelty.start)
        )

    plain = at_level(1)
    finer = at_level(int(commonest)) if commonest > 1 else plain
    return (
        finer if finer.confidence.values.mean() > CLEARLY_STEADIER * plain.confidence.values.mean() else plain
    )


def reliable_regions(pulse: LocalPulse, beats: list[Beat], duration: float) -> list[tuple[float, float]]:
    """Those of `pulse`, which rings on for half a kernel, cut to where there are beats."""
    if not beats:
        return []
    first, last = beats[0].time, min(beats[-1].time + 60 / beats[-1].bpm, duration)
    regions = ((max(start, first), min(end, last)) for start, end in pulse.reliable_regions())
    return [(start, end) for start, end in regions if start < end]
