"""What a sound card's driver and a sound server say, and what rtbeat makes of it."""

from contextlib import nullcontext, suppress
from types import SimpleNamespace

import numpy as np
import pytest

from rtbeat.audio.devices import capture, device, portaudio, pulse
from rtbeat.audio.devices.backend import Device
from rtbeat.audio.devices.capture import Opened, Request
from rtbeat.audio.devices.choice import find_device
from rtbeat.errors import RtbeatError

RATE, BLOCK = 48_000, 1024


def captured(monkeypatch, callbacks, latency=0.01):
    """The capture process's messages. Each callback is its time in blocks, and the driver's overflow flag."""
    clock, stream, sent, callbacks = SimpleNamespace(now=1.0), {}, [], list(callbacks)

    def open_stream(*_, callback, **__):
        stream["callback"] = callback
        return nullcontext(SimpleNamespace(latency=latency))

    def receive():
        if not callbacks:
            raise EOFError
        blocks, overflow = callbacks.pop(0)
        clock.now = 1 + blocks * BLOCK / RATE
        stream["callback"](bytes(4 * BLOCK), BLOCK, None, SimpleNamespace(input_overflow=overflow))

    library = SimpleNamespace(RawInputStream=open_stream, PortAudioError=OSError)
    monkeypatch.setattr(portaudio, "load", lambda: library)
    monkeypatch.setattr(capture, "find_device", lambda *_: Device("Card", 1, RATE, "ALSA", True, 0))
    monkeypatch.setattr(capture, "hold", lambda _: None)
    monkeypatch.setattr(capture, "time", SimpleNamespace(perf_counter=lambda: clock.now))
    parent = SimpleNamespace(send=sent.append, receive=receive, wake=lambda: None)
    with suppress(EOFError):
        capture.capture(parent, Request(None, None, 0.02))
    return sent


def test_a_drivers_overflow_is_counted_as_lost_but_a_late_callback_is_not(monkeypatch):
    _, *messages = captured(monkeypatch, [(0, False), (1, False), (6, True), (10, False), (10.1, True)])
    assert [lost for _, _, lost in messages] == [0, 0, 4 * BLOCK, 0, BLOCK]


@pytest.mark.parametrize(("claimed", "believed"), [(0.012, 0.012), (7200, 0)])
def test_a_driver_that_claims_hours_of_latency_is_not_believed(monkeypatch, claimed, believed):
    (opened,) = captured(monkeypatch, [], claimed)
    assert opened.latency == believed


def test_a_device_that_comes_back_at_another_rate_keeps_the_tempo(monkeypatch):
    second = (bytes(4 * 44_100), 0.0, 4410)
    messages = [Opened("Card", rate, 1, BLOCK, 0, None) for rate in (RATE, 44_100)] + [second]
    child = SimpleNamespace(receive=lambda _: messages.pop(0))
    monkeypatch.setattr(device, "Child", lambda *_: child)
    source = device.DeviceSource()
    source.start()
    source.wait_open()
    chunk = source.read(0) or source.read(0)
    assert np.array([len(chunk.samples), chunk.lost]) == pytest.approx([RATE, RATE / 10], abs=2)


def serve(monkeypatch, *descriptions):
    """A sound server with these sources, of which the first is the default."""
    sources = [
        SimpleNamespace(
            name=text,
            description=text,
            channel_count=2,
            monitor_of_sink_name=text.partition("Monitor of ")[2],
        )
        for text in descriptions
    ]
    info = SimpleNamespace(default_source_name=descriptions[0], default_sink_name="")
    server = SimpleNamespace(source_list=lambda: sources, sink_list=list, server_info=lambda: info)
    monkeypatch.setattr(pulse, "_server", lambda: server)
    monkeypatch.setattr(portaudio, "devices", lambda *_: [])


def test_a_monitor_never_passes_for_an_input(monkeypatch):
    serve(monkeypatch, "Monitor of Scarlett Output", "Scarlett Input")
    assert find_device("scarlett", "input").name == "Scarlett Input"
    serve(monkeypatch, "Monitor of Scarlett Output")
    with pytest.raises(RtbeatError):
        find_device("scarlett", "input")
    assert find_device("monitor of scarlett", "input").name == "Monitor of Scarlett Output"
