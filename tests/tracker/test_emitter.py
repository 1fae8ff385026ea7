"""Each beat goes out once, however its grid moves."""

import numpy as np

from rtbeat.tracker.emitter import BeatEmitter
from rtbeat.tracker.grid import Grid


def numbers_after_a_jump(*, same_pulse):
    """The grid moves 120 ms earlier just before a beat is due."""
    emitter, beats = BeatEmitter(0.1), []
    for now in np.arange(0, 3, 0.046):
        beats.append(emitter.update(Grid(-0.12 * (now > 1.36), 0.5), now, same_pulse=same_pulse))
    return [beat.number for beat in beats if beat]


def test_a_beat_of_the_same_pulse_is_late_rather_than_lost():
    assert numbers_after_a_jump(same_pulse=True) == [0, 1, 2, 3, 4, 5, 6]


def test_a_new_pulses_overdue_beat_is_left_out_but_keeps_its_place_in_the_bar():
    assert numbers_after_a_jump(same_pulse=False) == [0, 1, 3, 4, 5]
