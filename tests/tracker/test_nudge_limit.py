import pytest

from rtbeat import BeatTracker


@pytest.mark.parametrize("sign", [1, -1])
def test_nudges_stop_at_half_a_second_and_the_way_back_starts_there(sign):
    tracker = BeatTracker(16_000, model=False)
    for _ in range(4):
        tracker.nudge(sign * 0.2)
    assert tracker.nudged == sign * 0.5
    tracker.nudge(-sign * 0.2)
    assert tracker.nudged == pytest.approx(sign * 0.3)
