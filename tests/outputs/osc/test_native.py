import socket
import sys

import numpy as np
import pytest
from pythonosc.osc_message import OscMessage
from support.simulated_time import Simulation, cues
from support.system import free_port, wait_until
from support.timelines import handed_over

from rtbeat.config.address import split_address
from rtbeat.errors import SettingError
from rtbeat.outputs.osc.native import OscOutput
from rtbeat.outputs.osc.udp import UdpPort
from rtbeat.outputs.subdivisions import Subdivisions
from rtbeat.outputs.targets import Target, read_target
from rtbeat.timeline import Beat, Timeline


def received(events, until):
    with socket.socket(type=socket.SOCK_DGRAM) as receiver:
        receiver.bind(("127.0.0.1", 0))
        receiver.settimeout(30)
        Simulation(cues(events), until).run(OscOutput(*receiver.getsockname()))
        messages = []
        while messages.count(("/rtbeat/state", "listening")) < 2:
            message = OscMessage(receiver.recv(512))
            messages.append((message.address, *message.params))
    return messages


def test_a_waltz_sends_state_beats_bars_and_tempo():
    assert received(handed_over(1 + 0.5 * np.arange(4), meter=3), 2.6) == [
        ("/rtbeat/state", "listening"),
        ("/rtbeat/state", "locked"),
        ("/rtbeat/beat", 0, 120.0, pytest.approx(0.9), 1),
        ("/rtbeat/bar", 1, 3),
        ("/rtbeat/tempo", 120.0),
        ("/rtbeat/beat", 1, 120.0, pytest.approx(0.9), 2),
        ("/rtbeat/beat", 2, 120.0, pytest.approx(0.9), 3),
        ("/rtbeat/beat", 3, 120.0, pytest.approx(0.9), 1),
        ("/rtbeat/bar", 2, 3),
        ("/rtbeat/state", "listening"),
    ]


def test_an_unknown_bar_is_position_0_and_sends_no_bar_message():
    messages = received(handed_over([1.0, 1.5], meter=None), 1.6)
    assert [message[-1] for message in messages if message[0] in ("/rtbeat/beat", "/rtbeat/bar")] == [0, 0]


def test_a_beat_that_was_sent_while_coasting_is_not_sent_again_when_its_cue_comes():
    subdivisions = Subdivisions()
    subdivisions.follow(Timeline(Beat(1.0, 120, 1, 0)), 0.95)
    assert [subdivisions.take(time).beat.count for time in (1.0, 1.5)] == [0, 1]
    subdivisions.follow(Timeline(Beat(1.52, 120, 1, 1)), 1.51)
    assert subdivisions.due() == pytest.approx(2.02)


def test_beats_that_are_long_overdue_are_left_out():
    subdivisions = Subdivisions()
    subdivisions.follow(Timeline(Beat(1.0, 120, 1, 0)), 0.95)
    assert [bool(subdivisions.take(2.01)) for _ in range(3)] == [False, False, True]


@pytest.mark.skipif(sys.platform == "win32", reason="Windows may keep the refusal to itself")
def test_an_absent_receiver_is_noticed_and_so_is_its_return():
    number = free_port()
    port = UdpPort("127.0.0.1", number)
    port.open()
    assert "unreachable" in wait_until(lambda: port.send(b"x") or port.check())
    with socket.socket(type=socket.SOCK_DGRAM) as receiver:
        receiver.bind(("127.0.0.1", number))
        wait_until(lambda: not (port.send(b"back") or port.check()))
        assert receiver.recv(9) == b"back"
    port.close()


def test_targets_are_read_with_their_own_offsets():
    assert split_address("[::1]:9000") == ("::1", 9000)
    assert read_target("midi", "TR-8S@-12.5") == Target("midi", "TR-8S", -0.0125)
    assert read_target("midi", "synth@home") == Target("midi", "synth@home", 0)


@pytest.mark.parametrize("text", ["9000", "host", "host:0", "host:70000", ":9000", "a..b:1", "a\nb:1"])
def test_a_bad_address_is_refused(text):
    with pytest.raises(SettingError, match="give"):
        split_address(text)
