import pytest
from support.still_performance import StillPerformance

from rtbeat.config.buttons import BUTTONS, DEFAULT_BINDINGS, Binding, read_binding
from rtbeat.controls.panel import Panel
from rtbeat.controls.switches import Switches
from rtbeat.errors import SettingError


def play(messages, spacing=0.5, **lines):
    performance = StillPerformance()
    panel = Panel(performance.control)
    switches = Switches({read_binding(*line): line[0] for line in lines.items()} or DEFAULT_BINDINGS, panel)
    for index, message in enumerate(messages):
        switches.take(message, index * spacing)
    return performance.presses, panel


def pedal(*values):
    return [(0xB0, 64, value) for value in values]


@pytest.mark.parametrize(("status", "first"), [(0x90, 60), (0x9F, 60), (0xB3, 102)])
def test_every_button_has_a_note_and_a_controller(status, first):
    messages = [(status, first + index, value) for index in range(len(BUTTONS)) for value in (100, 0)]
    assert play(messages)[0] == list(BUTTONS)


@pytest.mark.parametrize(
    "values", [(127, 0, 127, 0), (127, 127), (10, 50, 70, 100, 127, 90, 30, 0, 60, 80, 127, 0)]
)
def test_two_treads_are_two_taps_on_any_kind_of_pedal(values):
    assert play(pedal(*values))[0] == ["tap", "tap"]


def test_a_latching_switch_presses_each_time_it_changes():
    assert play(pedal(127, 0, 127), tap="CC 64 latching")[0] == ["tap"] * 3


def test_bouncing_contacts_press_once():
    assert play(pedal(127, 0, 127, 0, 127), spacing=0.004)[0] == ["tap"]


def test_a_note_off_with_velocity_is_no_press():
    assert play([(0x90, 60, 90), (0x80, 60, 90)])[0] == ["tap"]


def test_a_named_channel_comes_before_any_channel():
    presses, _ = play([(0xC0, 5), (0xC1, 5)], tap="program 5", hold="program 5 channel 2")
    assert presses == ["tap", "hold"]


def test_a_drum_kit_presses_nothing_and_the_view_says_what_came():
    presses, panel = play([(0x99, note, 100) for note in range(35, 60)])
    assert (presses, panel.dropped) == ([], 0)
    assert panel.remark == "MIDI note 59 channel 10 presses no button"


def test_broken_messages_are_counted_but_a_clock_is_not():
    presses, panel = play([(0xF8,), (), (0xE0, 0, 0), (0x90, 60), (0x90, 60, 200), (0xC0,)])
    assert (presses, panel.dropped) == ([], 3)


@pytest.mark.parametrize(
    ("button", "text", "complaint"),
    [
        ("tip", "cc 64", "choose one of tap"),
        ("tap", 64, 'write "note 60"'),
        ("tap", "note 128", "0 to 127"),
        ("tap", "cc 1 channel 0", "1 to 16"),
    ],
)
def test_a_wrong_binding_says_what_would_be_right(button, text, complaint):
    with pytest.raises(SettingError, match=complaint):
        read_binding(button, text)


def test_the_default_notes_and_controllers_stay_where_they_are():
    order = "tap double halve earlier later hold downbeat reset start stop start-stop flip next previous"
    for kind, first in (("note", 60), ("cc", 102)):
        assert " ".join(DEFAULT_BINDINGS[Binding(kind, first + index)] for index in range(14)) == order


def test_a_program_change_chooses_a_song_unless_it_is_a_button():
    performance = StillPerformance()
    bindings = {read_binding("song", "program channel 2"): "song", read_binding("tap", "program 5"): "tap"}
    for chosen, messages in ((DEFAULT_BINDINGS, [[0xC0, 0]]), (bindings, [[0xC1, 11], [0xC0, 3], [0xC1, 5]])):
        for message in messages:
            Switches(chosen, Panel(performance.control)).take(message, 0)
    assert performance.presses == ["song 1", "song 12", "tap"]
