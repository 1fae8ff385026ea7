import pytest

from rtbeat.errors import RtbeatError
from rtbeat.util.hosts import same_host
from rtbeat.util.names import Pin, choose, same_device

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


@pytest.mark.parametrize(
    ("saved", "now"),
    [
        ("Scarlett 2i2 USB: Audio (hw:1,0)", "Scarlett 2i2 USB: Audio (hw:2,0)"),
        ("Line (UMC)", "Line (2- UMC)"),
        ("Line (3- UMC)", "Line (UMC)"),
        ("TR-8", "2- TR-8"),
        ("a2j:TR-8 [20] (playback): MIDI 1", "a2j:TR-8 [24] (playback): MIDI 1"),
    ],
)
def test_a_saved_device_is_found_at_the_next_gig_in_another_socket(saved, now):
    assert choose(saved, ["PCH (hw:1,0)", "TR-8S", now], "input") == 2


def test_a_socket_alone_and_a_name_that_fits_twins_choose_no_other_device():
    for part in ("(hw:3,0)", "USB (hw:3,0)"):
        with pytest.raises(RtbeatError):
            choose(part, ["USB (hw:1,0)", "USB (hw:2,0)"], "input")


def test_a_part_and_the_whole_name_are_one_port_and_twins_are_two():
    assert same_device("scar", "Scarlett 2i2", NAMES)
    assert same_device("2- TR-8", "tr-8", NAMES)
    assert not same_device("scar", "Scarlett 2i2 #2", NAMES)
    assert not same_device("USB Audio", "USB Audio 2", NAMES)
    assert not same_device("TR-8", "TR-8S", NAMES)


def test_localhost_is_the_loopback_address():
    assert same_host("localhost", "127.0.0.1")
    assert not same_host("127.0.0.2", "127.0.0.1")
