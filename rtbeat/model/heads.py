"""The layout of the beat network's outputs. There is one row of logits for each step."""

import math

import numpy as np

from rtbeat.dsp.arrays import Floats
from rtbeat.dsp.frames import STEP
from rtbeat.model.bar_states import METER_SHARES, places_in

PHASE_BINS = 24  # bin `i` is centred on a phase of i / PHASE_BINS
TEMPO_BPMS = np.geomspace(44, 260, 42)
METERS = tuple(METER_SHARES)
BAR_PLACES = places_in(METERS)

# Each of these slices is one softmax, as of the step's last frame.
PHASE = slice(0, PHASE_BINS)
TEMPO = slice(PHASE.stop, PHASE.stop + len(TEMPO_BPMS))
BAR = slice(TEMPO.stop, TEMPO.stop + len(BAR_PLACES))
# Each of these logits stands alone.
BEAT = slice(BAR.stop, BAR.stop + STEP)  # a beat falls on this frame
PRESENCE = BEAT.stop  # music with a pulse is sounding
OUTPUTS = PRESENCE + 1


def chance_of_phase(logits: Floats, phase: float, reach: int) -> float:
    """The chance that `logits` give to the phases within `reach` bins of `phase`."""
    odds = list(map(math.exp, logits[PHASE].tolist()))  # for so few, quicker than numpy
    first = (round(phase * PHASE_BINS) - reach) % PHASE_BINS
    return sum((odds + odds)[first : first + 2 * reach + 1]) / sum(odds)
