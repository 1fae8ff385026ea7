import pytest

from rtbeat.live.pace import PaceMeter


@pytest.mark.parametrize(("true_rate", "verdict"), [(44_110, None), (48_000, 48_000), (4e6, None)])
def test_a_wrong_sample_rate_is_noticed_but_a_file_piped_in_at_full_speed_is_not(true_rate, verdict):
    meter = PaceMeter(44_100)
    for step in range(100):
        meter.measure(round(true_rate / 10), step / 10)
    assert meter.wrong_rate == pytest.approx(verdict)
