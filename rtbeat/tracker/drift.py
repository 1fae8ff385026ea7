"""A forward filter over tempo and phase for a pulse that is known, and so can only drift.

It has no state half a beat away and none at another tempo, so no fill or off-beat can pull it there.
"""

import math

import numpy as np

from rtbeat.dsp.arrays import Complexes, Floats, Integers
from rtbeat.tracker.grid import Grid
from rtbeat.tracker.pattern import MEMORY, waves

CELL = 1 / 128  # share of a period from one tempo to the next, and from one phase to the next
TEMPI, PHASES = np.arange(-16, 17), np.arange(-48, 49)  # in cells from the present estimate
TEMPO_STEP, PHASE_STEP = 0.7, 1.2  # cells: the scales of their changes from beat to beat
FIRST_STEPS = 3  # times those, for a pulse that has just been given
STRAY = 0.004  # the likelihood of the worst phase beside the best, so that no one beat decides
PULL = 0.006  # log odds for each squared cell from the song's mean tempo


def _laplace(cells: Integers, scale: float) -> Floats:
    """The floor keeps products of these within float32."""
    odds: Floats = np.exp(-np.minimum(np.abs(cells) / scale, 20), dtype=np.float32)
    return odds


_TEMPO_STEPS = _laplace(TEMPI[:, None] - TEMPI, TEMPO_STEP)
_PHASE_STEPS = _laplace(PHASES[:, None] - PHASES, PHASE_STEP)
_WAVES = waves(PHASES * CELL)
# A beat later, each tempo's phases have moved by as many cells as it is slower. Beyond the edges are zeros.
_WIDTH = 3 * len(PHASES)
_INSIDE = slice(len(TEMPI), -len(TEMPI)), slice(len(PHASES), -len(PHASES))
_SHEAR = np.arange(3 * len(TEMPI) * _WIDTH).reshape(-1, _WIDTH)[_INSIDE] - TEMPI[:, None]


class DriftFilter:
    def __init__(self, grid: Grid) -> None:
        self.grid = self._centre = grid  # the estimate, and that of the middle cell
        self._belief: Floats = np.outer(
            _laplace(TEMPI, FIRST_STEPS * TEMPO_STEP), _laplace(PHASES, FIRST_STEPS * PHASE_STEP)
        )
        self._padded = np.zeros((3 * len(TEMPI), _WIDTH), np.float32)
        self._usual, self._beats = math.log(grid.period), 0

    def update(self, evidence: Complexes) -> float:
        """Weigh a beat heard on `grid`, and go on to the next. Gives the share by which it was late."""
        heard, (time, period) = self.grid, self._centre
        scores = (_WAVES @ (evidence * waves(np.array([(time - heard.time) / period]))[0])).real
        strain = TEMPI + (math.log(period) - self._usual) / CELL
        belief = self._belief * np.float32(np.exp(scores - scores.max()) + STRAY)
        belief *= np.exp(-PULL * strain**2, dtype=np.float32)[:, None]
        belief /= belief.sum()
        tempo, phase = float(belief.sum(axis=1) @ TEMPI), float(belief.sum(axis=0) @ PHASES)
        found = Grid(time + phase * CELL * period, period * math.exp(tempo * CELL))
        self.grid = Grid(found.time + found.period, found.period)
        self._beats = min(self._beats + 1, MEMORY)
        self._usual += (math.log(found.period) - self._usual) / self._beats

        row, column = round(tempo), round(phase + tempo)
        self._padded[_INSIDE] = _TEMPO_STEPS @ belief @ _PHASE_STEPS
        self._belief = self._padded.take(_SHEAR + (row * _WIDTH + column - row))
        self._centre = Grid(time + (1 + column * CELL) * period, period * math.exp(row * CELL))
        return (found.time - heard.time) / period
