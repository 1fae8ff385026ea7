"""Which port the buttons are taken from, as the input and the footswitch change."""

import time

import pytest
from support.drumming import Pads
from support.fed_source import FedSource
from support.system import wait_until

from rtbeat.config.buttons import Binding
from rtbeat.controls.midi import MidiButtons
from rtbeat.controls.panel import Panel
from rtbeat.live.faults import Faults
from rtbeat.pads.source import PadSource


@pytest.fixture
def ports(monkeypatch):
    """The names of those that are open, and of all that have been."""
    now, ever = [], []

    class Port:
        problem = "unplugged"

        def __init__(self, part, wait):
            now.append(part)
            ever.append(part)
            self.close = lambda: now.remove(part)

        start = wait_open = lambda self: None
        read = lambda self, timeout: time.sleep(0.001)  # noqa: E731

    monkeypatch.setattr("rtbeat.controls.midi.MidiInput", Port)
    return now, ever


def test_a_kit_that_becomes_the_input_shares_its_port_and_gives_it_back(ports):
    (now, ever), presses, pads = ports, [], Pads()
    panel = Panel(lambda button, time: presses.append(button))
    buttons, kit = MidiButtons({Binding("note", 50): "downbeat"}, panel, Faults(print)), PadSource(pads, {})
    buttons.connect("TD-17", FedSource())
    buttons.connect("TD-17", FedSource())
    assert (now, ever) == (["TD-17"], ["TD-17"])
    buttons.connect("TD-17", kit)
    kit.take(pads.stroke(1, 50))
    assert (now, presses) == ([], ["downbeat"])
    buttons.connect("FS-1", kit)
    kit.take(pads.stroke(2, 50))
    assert (now, presses) == (["FS-1"], ["downbeat"])
    buttons.connect("TD-17", FedSource())
    assert now == ["TD-17"]
    buttons.close()


def test_a_footswitch_that_is_given_up_leaves_no_port_and_no_fault(ports):
    buttons = MidiButtons({}, Panel(print), faults := Faults(print))
    buttons.connect("FS-1", FedSource())
    wait_until(faults.current)
    buttons.connect(None, FedSource())
    assert (ports[0], faults.current()) == ([], ())
