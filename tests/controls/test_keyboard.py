import pytest

from rtbeat.controls.keyboard import KEYS, press_key, split_keys
from rtbeat.controls.panel import Panel


def presses(*reads):
    buttons, unfinished = [], ""
    for typed in reads:
        keys, unfinished = split_keys(unfinished + typed)
        buttons += [KEYS[key] for key in keys if key in KEYS]
    return buttons


@pytest.mark.parametrize("reads", [["\x1b[A"], ["\x1bOA"], ["\x1b", "[A"], ["\x1b[", "A"], ["\x1b\x1b[A"]])
def test_an_arrow_works_however_the_terminal_sends_it(reads):
    assert presses(*reads) == ["double"]


def test_caps_lock_does_not_disarm_the_keys():
    assert presses("HRS 1") == ["hold", "reset", "start-stop", "tap", "downbeat"]


@pytest.mark.parametrize("other", ["\x1b[15~", "\x1b[1;5A", "\x1bOS", "\x1b[H", "\x1br", "xyz\n"])
def test_other_keys_press_nothing(other):
    assert presses(other, " ") == ["tap"]


def test_g_and_a_number_choose_a_song_without_marking_a_downbeat():
    presses, number = [], None
    panel = Panel(lambda button, time: presses.append(button))
    for key in "g12\n1gx1g\rn":
        number = press_key(key, number, panel)
    assert (presses, panel.remark) == (["song 12", "downbeat", "downbeat", "next"], "")
