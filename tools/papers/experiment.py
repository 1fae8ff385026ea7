"""What every experiment takes and gives."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from functools import cache, partial
from typing import NamedTuple

import numpy as np
from scoring.corpus import load
from scoring.tables import Table

from rtbeat.dsp.arrays import Floats
from rtbeat.measure.corpus import Clip
from rtbeat.offline import novelty_curve
from rtbeat.offline.tempo import local_bpms, overall_bpm

Rows = Iterator[tuple[str, list[float]]]  # a name and a share for each column; NaN where there is none


class Subject:
    """A recording under study. Each novelty function is computed once."""

    def __init__(self, clip: Clip) -> None:
        self.samples, self.rate, self.annotation = load(clip)
        self.beats = self.annotation.beats
        self.bpm = overall_bpm(self.beats)
        self.novelty = cache(partial(novelty_curve, self.samples, self.rate))

    def bpms_at(self, times: Floats) -> Floats:
        """The annotated tempo; NaN outside the annotation."""
        return np.interp(times, self.beats, local_bpms(self.beats), left=np.nan, right=np.nan)


class Experiment(NamedTuple):
    rows: Callable[[Subject], Rows]
    header: Sequence[str]
    printed: Mapping[str, Sequence[float | None]]  # the paper's own rows, in per cent

    def table(self, results: Sequence[Mapping[str, Sequence[float]]]) -> Table:
        """The paper's rows, then the mean of each of ours over `results`, one for each recording."""
        rows = dict(self.printed)
        for name in results[0]:
            shares = np.ma.masked_invalid(np.array([result[name] for result in results], float))
            rows[name] = (100 * shares.mean(axis=0)).tolist()
        cells = (
            [name, *("" if cell is None else f"{cell:.1f}" for cell in row)] for name, row in rows.items()
        )
        return [self.header, *cells]
