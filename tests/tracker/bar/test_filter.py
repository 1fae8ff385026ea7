"""The count runs 1, 2, 3, 4 steadily."""

import numpy as np
import pytest
from support.tracking import RATE, band, between, hear, times_of

from rtbeat.dsp.bands import BANDS
from rtbeat.dsp.frames import STEP
from rtbeat.engines.features import Step
from rtbeat.model import heads
from rtbeat.tracker.bar.filter import BarFilter


def true_places(beats, truth, meter):
    nearest = np.abs(times_of(beats)[:, None] - truth).argmin(axis=1)
    return [(index % meter + 1, meter) for index in nearest]


@pytest.mark.parametrize(("meter", "given"), [(4, None), (3, None), (3, 3), (2, 2), (5, 5), (7, 7)])
def test_the_bar_is_found_in_a_stream_that_starts_within_one(meter, given):
    audio, truth = band(126, 32, meter=meter)
    cut = truth[1] - 0.1
    beats = between(hear(audio[round(cut * RATE) :], meter=given), 12 if meter < 5 else 24)
    assert [(beat.position, beat.meter) for beat in beats] == true_places(beats, truth - cut, meter)


def test_the_position_is_unknown_without_the_model():
    assert {beat.position for beat in hear(band(126, 12)[0], model=False)} == {None}


def step(position, phase):
    logits = np.zeros(heads.OUTPUTS, np.float32)
    logits[heads.PHASE][round(phase * heads.PHASE_BINS) % heads.PHASE_BINS] = 8
    logits[heads.BAR][heads.BAR_PLACES.index((4, position))] = 3
    return Step(np.zeros(STEP), np.zeros(STEP), logits, np.ones(BANDS))


def counted(heard, out_of_step=0):
    bar, positions = BarFilter(None), []
    for count, position in enumerate(heard):
        positions.append(bar.place(count)[0])
        for phase in (0.2, 0.45, 0.7, 0.95):
            bar.update(step(position, phase + out_of_step), count + phase)
    return positions


def test_the_count_starts_unknown_and_ignores_a_misheard_beat_or_two():
    positions = counted([1, 2, 3, 4] * 3 + [3, 4, 3, 4] + [1, 2, 3, 4])
    assert positions[0] is None
    assert positions[4:] == [1, 2, 3, 4] * 4


def test_the_count_moves_after_an_odd_bar():
    assert counted([1, 2, 3, 4] * 3 + [1, 2] + [1, 2, 3, 4] * 4)[-8:] == [1, 2, 3, 4] * 2


def test_the_model_has_no_say_while_it_hears_another_beat():
    assert set(counted([1, 2, 3, 4] * 3, out_of_step=0.5)) == {None}
