from dataclasses import astuple

import numpy as np
import pytest

from rtbeat import Beat, Timeline
from rtbeat.live.phase import PhaseClock

FRAME = 1 / 60


class Screen:
    """Asks for the phase at 60 frames a second."""

    def __init__(self):
        self.time, self.phases = 0.0, []
        self.clock = PhaseClock(lambda: self.time)

    def follow(self, time, count, position=None, bpm=120):
        self.clock.follow(Timeline(Beat(time, bpm, 1, count, position, position and 4)))

    def draw(self, until):
        while self.time < until - 1e-9:
            self.time += FRAME
            self.phases.append(self.clock.phase())
        return self.phases[-1]


def test_the_phase_is_the_place_in_beat_and_bar():
    screen = Screen()
    assert screen.clock.phase() is None
    screen.follow(0, 10, 3)
    assert astuple(screen.draw(0.25)) == pytest.approx((10.5, 0.5, 0.625, 120))
    screen.follow(0.5, 11)
    assert screen.draw(0.3).bar is None
    screen.clock.follow(None)
    assert screen.clock.phase() is None


def test_beat_and_bar_never_step_back_or_stall_however_the_prediction_jumps():
    screen, rng, time = Screen(), np.random.default_rng(0), 0
    for count in range(300):
        screen.follow(time, count, int(rng.integers(1, 5)), rng.uniform(110, 130))
        time += rng.uniform(0.3, 0.7)
        screen.draw(time - 0.1)
    counts, _, bars, _ = np.transpose([astuple(phase) for phase in screen.phases])
    assert np.diff(counts).min() > 0.4 * FRAME / 0.55
    assert 0 < (np.diff(bars) % 1).min() <= (np.diff(bars) % 1).max() < 0.1


def test_a_small_correction_is_made_within_half_a_beat():
    screen = Screen()
    screen.follow(0, 0, 1)
    screen.draw(0.4)
    screen.follow(0.54, 1, 2)
    assert screen.draw(0.65).count == pytest.approx(1.22)


def test_the_count_does_not_fall_across_a_stop_or_with_the_clock():
    screen = Screen()
    screen.follow(0, 0)
    before = screen.draw(1).count
    screen.clock.follow(None)
    screen.follow(1.1, 1)
    screen.time -= 0.1
    assert screen.clock.phase().count >= before
    assert screen.draw(4).count == pytest.approx(6.8)
