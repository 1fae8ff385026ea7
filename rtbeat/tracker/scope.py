"""What the tracker hears, for a view to draw."""

from typing import NamedTuple

import numpy as np

from rtbeat.dsp.arrays import Floats
from rtbeat.dsp.tempogram.causal import RecentTempogram

LOWEST_ACCENT, ACCENT_RANGE = -0.5, 6.0  # deviations at the foot of the view, and from there to its top
FAINTEST_PULSE = 0.1  # deviations; a weaker column is not scaled up, so that silence stays dark
TEMPI = 96  # in a column


class Scope(NamedTuple):
    time: float  # stream time of the newest novelty
    frame_rate: float
    novelty: Floats  # the last seconds, oldest first, 0 to 1
    bpms: Floats
    tempogram: Floats  # the newest column, 0 to 1 at each of `bpms`


class Scopes:
    """Works from the stored accents when asked, so it costs nothing while nobody watches."""

    def __init__(self, frame_rate: float, bpm_range: tuple[float, float], span: int) -> None:
        self._frame_rate = frame_rate
        self._bpms: Floats = np.geomspace(*bpm_range, TEMPI)
        self._tempogram = RecentTempogram(frame_rate, self._bpms, span)

    def of(self, accents: Floats, time: float) -> Scope:
        column = self._tempogram.magnitudes(accents)
        novelty = np.clip((accents - LOWEST_ACCENT) / ACCENT_RANGE, 0, 1)
        return Scope(time, self._frame_rate, novelty, self._bpms, column / max(column.max(), FAINTEST_PULSE))
