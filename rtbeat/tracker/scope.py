"""What the tracker hears, for a view to draw."""

from typing import NamedTuple

import numpy as np

from rtbeat.dsp.arrays import Floats

FULL_ACCENT = 6.0  # deviations that fill the view
TEMPI = 96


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
        seconds = np.arange(span) / frame_rate
        window = np.sin(np.pi * (np.arange(span) / span) ** 2)  # leans towards the present
        self._kernels = (window * np.exp(2j * np.pi * self._bpms[:, None] / 60 * seconds)).astype(
            np.complex64
        )
        self._floor = 0.1 * window.sum()  # so that silence stays dark

    def of(self, accents: Floats, time: float) -> Scope:
        column = np.abs(self._kernels @ accents)
        novelty = np.clip((accents + 0.5) / FULL_ACCENT, 0, 1)
        return Scope(time, self._frame_rate, novelty, self._bpms, column / max(column.max(), self._floor))
