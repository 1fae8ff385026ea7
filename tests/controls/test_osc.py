import contextlib
import socket
import struct
from dataclasses import replace

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from support.still_performance import StillPerformance
from support.system import wait_until

from rtbeat.config.address import Address, read_address
from rtbeat.config.buttons import BUTTONS
from rtbeat.controls.osc import control_port, read_requests
from rtbeat.controls.panel import PRESSES_A_SECOND, Panel
from rtbeat.errors import RtbeatError
from rtbeat.outputs.osc.native import packet
from rtbeat.settings import Settings

HEADER = b"#bundle\0" + bytes(8)
TAP = packet("/rtbeat/tap")


def bundle(*elements):
    return HEADER + b"".join(struct.pack(">i", len(element)) + element for element in elements)


@pytest.fixture
def port():
    """A function that sends, the presses, and a panel on which time stands still."""
    performance = StillPerformance()
    panel = Panel(performance.control, lambda: 0.0)
    with socket.socket(type=socket.SOCK_DGRAM) as remote, control_port(Address("127.0.0.1", 0), panel) as at:
        yield (lambda data: remote.sendto(data, at)), performance.presses, panel


def test_every_button_has_an_address(port):
    send, presses, _ = port
    for button in BUTTONS:
        send(packet(f"/rtbeat/{button}"))
    wait_until(lambda: presses == list(BUTTONS))


@pytest.mark.parametrize(("down", "up"), [(1, 0), (1.0, 0.0), (True, False), (127, 0)])
def test_a_tablet_button_presses_once_and_hold_follows_its_switch(down, up):
    assert [read_requests(packet("/rtbeat/tap", value)) for value in (down, up)] == [["tap"], []]
    assert [read_requests(packet("/rtbeat/hold", value)) for value in (down, up)] == [
        ["hold-on"],
        ["hold-off"],
    ]


def test_a_song_is_chosen_by_its_number():
    assert [read_requests(packet("/rtbeat/song", number)) for number in (3, 3.0, 0)] == [["song 3"]] * 2 + [
        []
    ]
    for number in (-1, 2.5, float("nan"), "3"):
        with pytest.raises(ValueError, match="not one of"):
            read_requests(packet("/rtbeat/song", number))


def test_tempo_range_and_meter_are_set_and_the_last_value_of_a_fader_counts():
    settings, panel = [Settings()], Panel(print)

    def change(options):
        settings.append(replace(settings[-1], **options))

    with (
        socket.socket(type=socket.SOCK_DGRAM) as remote,
        control_port(Address("127.0.0.1", 0), panel, change) as at,
    ):
        remote.sendto(bundle(packet("/rtbeat/bpm-range", 80, 160.0), packet("/rtbeat/meter", "6/8")), at)
        for bpm in range(100, 141):
            remote.sendto(packet("/rtbeat/bpm", bpm), at)
        wait_until(lambda: settings[-1] == Settings(bpm_range=(80, 160), meter="6/8", bpm=140))
        remote.sendto(packet("/rtbeat/meter", 11), at)
        wait_until(lambda: "2 to 7" in panel.remark)
        remote.sendto(packet("/rtbeat/meter", 0), at)
        wait_until(lambda: settings[-1].meter is None)


@pytest.mark.parametrize("asked_for", [False, True])
def test_beyond_loopback_settings_are_taken_only_if_asked_for(monkeypatch, asked_for):
    monkeypatch.setattr("rtbeat.controls.osc._is_loopback", lambda host: False)
    changes, performance = [], StillPerformance()
    port = control_port(
        Address("127.0.0.1", 0), panel := Panel(performance.control), changes.append, asked_for
    )
    with socket.socket(type=socket.SOCK_DGRAM) as remote, port as at:
        for data in (packet("/rtbeat/bpm", 100), TAP):
            remote.sendto(data, at)
        wait_until(lambda: performance.presses)
    assert (changes, "--remote-setup" in panel.remark) == ([{"bpm": 100}] * asked_for, not asked_for)


def test_bundles_and_messages_without_type_tags_work():
    assert read_requests(bundle(TAP, bundle(b"/rtbeat/stop\0\0\0\0"))) == ["tap", "stop"]


def test_bad_packets_are_dropped_and_counted(port):
    send, presses, panel = port
    bad = [
        b"",
        b"\xff\xfe\0\0",
        TAP[:-6],
        TAP + b"more",
        packet("/rtbeat/beat", 1),
        packet("/rtbeat/tap", "text"),
        packet("/rtbeat/tap", 1)[:-2],
        HEADER + struct.pack(">i", -4),
        HEADER[:12],
        bundle(TAP, b"junk"),
        bundle(*[TAP] * 100),
    ]
    for data in [*bad, packet("/rtbeat/stop")]:
        send(data)
    assert wait_until(lambda: presses) == ["stop"]
    assert panel.dropped == len(bad)


@settings(max_examples=300)
@given(st.sampled_from([b"", HEADER, TAP[:12], TAP[:12] + b",f\0\0", bundle(TAP)]), st.binary(max_size=24))
def test_no_packet_does_worse_than_being_refused(start, rest):
    with contextlib.suppress(ValueError):
        assert set(read_requests(start + rest)) <= set(BUTTONS)


def test_a_flood_is_dropped_and_leaves_the_other_routes_working(port):
    send, presses, panel = port
    for _ in range(100):
        send(TAP)
    wait_until(lambda: panel.dropped == 100 - PRESSES_A_SECOND)
    assert panel.press("midi", "stop")
    assert presses == ["tap"] * PRESSES_A_SECOND + ["stop"]


def test_a_route_works_again_once_the_flood_is_over():
    now = [0.0]
    panel = Panel(StillPerformance().control, lambda: now[0])
    assert not all(panel.press("osc", "tap") for _ in range(100))
    now[0] = 0.1
    assert panel.press("osc", "tap")


def test_a_bare_port_means_this_computer_only():
    assert read_address("9001") == ("127.0.0.1", 9001)
    assert str(read_address("[::1]:9001")) == "[::1]:9001"


def test_a_busy_port_is_named():
    panel = Panel(StillPerformance().control)
    with (
        control_port(Address("127.0.0.1", 0), panel) as taken,
        pytest.raises(RtbeatError, match=f"{taken}.*--control-port"),
        control_port(taken, panel),
    ):
        pass
