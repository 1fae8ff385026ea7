import pytest

from rtbeat.errors import RtbeatError
from rtbeat.util.names import choose

NAMES = ["USB Audio", "USB Audio 2", "Scarlett 2i2", "Scarlett 2i2"]


@pytest.mark.parametrize(("part", "index"), [("usb audio", 0), ("audio 2", 1), ("scar", 2)])
def test_a_whole_name_wins_and_any_part_that_fits_one_name_will_do(part, index):
    assert choose(part, NAMES, "input") == index


@pytest.mark.parametrize(("part", "complaint"), [("usb", "more than one input"), ("moog", "no input has")])
def test_any_other_part_is_refused_with_the_choices(part, complaint):
    with pytest.raises(RtbeatError, match=f'{complaint}.*"USB Audio 2"'):
        choose(part, NAMES, "input")
