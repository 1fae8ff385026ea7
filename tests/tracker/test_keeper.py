"""How long the music has spoken for another pulse."""

import numpy as np
import pytest

from rtbeat.dsp.bands import BANDS
from rtbeat.dsp.frames import STEP
from rtbeat.engines.features import Step
from rtbeat.tracker.grid import Grid
from rtbeat.tracker.keeper import Keeper
from rtbeat.tracker.pattern import Rhythm

FRAME_RATE, PERIOD = 80, 40  # frames a second, and in a beat


def lead_of_the_off_beat(before, after):
    """After 32 beats with the first two strengths on the beat and off it, and 12 with the others."""
    rhythm = Rhythm(FRAME_RATE)
    keeper, silence = Keeper(rhythm), np.zeros(STEP, np.float32)
    for number, strengths in enumerate([before] * 32 + [after] * 12):
        rises = np.zeros((PERIOD, BANDS), np.float32)
        rises[[10, 30]] = np.array(strengths)[:, None]
        for frames in rises.reshape(-1, STEP, BANDS):
            rhythm.add(Step(silence, silence, rises=frames))
        newest = ((number + 1) * PERIOD - 1) / FRAME_RATE
        keeper.hear_beat(Grid(0.125, 0.5), newest, drifting=False, learning=True)
        if number >= 32:
            keeper.weigh(Grid(0.375, 0.5), 0.5, newest, is_shifted=True)
    return keeper.lead


@pytest.mark.parametrize("off_beat", [0.2, 0.6], ids=["clear beats", "nearly even eighths"])
def test_a_shift_of_half_a_beat_leads_from_its_first_beat(off_beat):
    assert lead_of_the_off_beat((1, off_beat), (off_beat, 1)) == 12


def test_off_beats_that_grow_as_loud_as_the_beats_never_lead():
    assert lead_of_the_off_beat((1, 0.2), (1, 1)) == 0
