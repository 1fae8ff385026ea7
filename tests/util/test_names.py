import pytest

from rtbeat.errors import RtbeatError
from rtbeat.util.names import Pin, choose

NAMES = ["USB Audio", "USB Audio 2", "Scarlett 2i2", "Scarlett 2i2"]


@pytest.mark.parametrize(("part", "index"), [("usb audio", 0), ("audio 2", 1), ("scar", 2), ("scar #2", 3)])
def test_a_whole_name_wins_and_any_part_that_fits_one_name_will_do(part, index):
    assert choose(part, NAMES, "input") == index


@pytest.mark.parametrize(("part", "complaint"), [("usb", "more than one input"), ("moog", "no input has")])
def test_any_other_part_is_refused_with_the_choices(part, complaint):
    with pytest.raises(RtbeatError, match=f'{complaint}.*"USB Audio 2"'):
        choose(part, NAMES, "input")


def test_an_accent_matches_however_it_is_composed():
    assert choose("r\u00e9s", ["IAC", "Re\u0301seau"], "port") == 1


@pytest.mark.parametrize(
    ("before", "after", "index"),
    [
        (["USB: Audio (hw:1,0)", "PCH (hw:0,0)"], ["PCH (hw:0,0)", "USB: Audio (hw:2,0)"], 1),
        (["Line (UMC)"], ["Microphone", "Line (2- UMC)"], 1),
        (["Line (UMC)", "Line (2- UMC)"], ["Line (2- UMC)"], None),
        (["USB Audio"], ["USB Audio 2"], None),
    ],
)
def test_a_device_is_known_again_in_another_socket_but_no_other_passes_for_it(before, after, index):
    assert Pin.of(before, 0).find(after) == index
