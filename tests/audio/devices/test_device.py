"""Inputs on real sound servers."""

import subprocess
import sys
import time
from contextlib import closing, contextmanager

import numpy as np
import pytest
import soundfile
from support.system import rtbeat, wait_until

from rtbeat.audio.devices.capture import block_sizes
from rtbeat.audio.devices.device import DeviceSource
from rtbeat.audio.devices.listing import audio_devices
from rtbeat.audio.source import buffer_for_lead
from rtbeat.live.lead import needed_lead

LEVEL = 0.5


@contextmanager
def opened(*arguments, **options):
    with closing(DeviceSource(*arguments, **options)) as source:
        source.start()
        source.wait_open()
        yield source


@pytest.fixture
def play(pulse, tmp_path):
    """Plays a steady level on one channel of an output, by its place and not its speaker."""

    def start(sink, channel=1, channels=2):
        samples = np.zeros((60 * 8000, channels), np.float32)
        samples[:, channel - 1] = LEVEL
        soundfile.write(path := tmp_path / f"{sink}.wav", samples, 8000)
        pulse.spawn("paplay", "--no-remix", "--no-remap", "--latency-msec=200", f"--device={sink}", path)

    return start


def level(source):
    chunk = source.read(0.1)
    return float(np.median(chunk.samples.reshape(len(chunk.samples), -1)[:, 0])) if chunk else None


def hears(source):
    wait_until(lambda: level(source) == pytest.approx(LEVEL, abs=0.01))


@pytest.mark.parametrize("positions", ["aux0,aux1,aux2,aux3", "front-left,front-right,rear-left,rear-right"])
def test_each_channel_of_an_interface_is_heard_alone(pulse, play, monkeypatch, positions):
    pulse.plug_in("Scarlett", positions)
    monkeypatch.setenv("PULSE_SOURCE", "Scarlett")
    play("Scarlett_out", channel=3, channels=4)
    with opened("pulse", channel=3) as third, opened("scarlett") as first_two:
        hears(third)
        assert not wait_until(lambda: first_two.read(0.1)).samples.any()


def test_an_unplugged_interface_is_waited_for_and_not_replaced_by_the_microphone(pulse, play, monkeypatch):
    monkeypatch.delenv("PULSE_SOURCE")
    pulse.plug_in("Laptop")
    pulse.plug_in("Scarlett")
    pulse.pactl("set-default-source", "Scarlett")
    with opened("pulse") as source:
        wait_until(lambda: source.read(0.1))
        pulse.pactl("set-default-source", "Laptop")
        pulse.unplug("Scarlett")
        wait_until(lambda: not source.read(0.1) and source.problem)
        assert not any(source.read(0.1) for _ in range(25))  # through an attempt to reopen
        pulse.plug_in("Scarlett")
        play("Scarlett_out")
        hears(source)
        assert source.problem is None


def test_system_audio_is_what_plays_on_the_default_output_wherever_that_moves(pulse, play, monkeypatch):
    monkeypatch.delenv("PULSE_SINK")
    pulse.plug_in("Headset")
    pulse.pactl("set-default-sink", "rig")
    play("Headset_out")
    with opened("System audio:") as source:
        assert not wait_until(lambda: source.read(0.1)).samples.any()
        pulse.pactl("set-default-sink", "Headset_out")
        hears(source)


def test_sources_are_listed_by_their_real_names(pulse):
    pulse.plug_in("Scarlett", "aux0,aux1,aux2")
    inputs = {device.name: (device.channels, device.system) for device in audio_devices()[0]}
    assert inputs["Scarlett"] == (3, "PulseAudio")
    assert inputs["Monitor of Null Output"] == (2, "System audio")


def test_an_interface_that_is_not_there_yet_can_be_waited_for(pulse, play):
    with opened("scarlett", wait=True) as source:
        assert source.problem.startswith("waiting")
        pulse.plug_in("Scarlett")
        play("Scarlett_out")
        hears(source)
        assert (source.name, source.problem) == ("Scarlett", None)


def test_a_stall_longer_than_the_buffers_is_an_overrun_whose_length_is_counted(pulse):
    with opened("pulse") as source:
        first = wait_until(lambda: source.read(0.1))
        time.sleep(6.5)  # the ring holds 3 s, and the unread messages half as much again
        counted = lost = 0
        while not lost:
            chunk = wait_until(lambda: source.read(0.1))
            counted, lost = counted + chunk.lost + len(chunk.samples), chunk.lost
    assert counted / source.rate == pytest.approx(chunk.arrival - first.arrival, abs=0.4)


def test_a_device_that_has_one_rate_only_can_feed_a_tracker_at_another(jack):
    with opened("system", rate=24_000) as source:  # JACK runs at 48 kHz
        chunk = wait_until(lambda: source.read(0.1))
        assert source.rate == 24_000
        assert source.block * 48_000 == pytest.approx(1024)
        assert len(chunk.samples) % 512 == 0


@pytest.mark.parametrize("rate", [44_100, 48_000, 96_000])
@pytest.mark.parametrize("buffer", [0.01, 0.02, 0.045, 0.09, 0.2])
def test_a_message_holds_about_the_buffer_asked_for(rate, buffer):
    assert np.prod(block_sizes(buffer, rate)) / rate == pytest.approx(buffer, rel=0.2)


@pytest.mark.parametrize("rate", [44_100, 48_000, 96_000])
@pytest.mark.parametrize("lead", [0.02, 0.03, 0.05, 0.07, 0.08, 0.1, 0.12, 0.14, 0.3])
def test_a_lead_gets_a_buffer_that_does_not_make_it_grow(rate, lead):
    delay = np.prod(block_sizes(buffer_for_lead(lead), rate)) / rate + 0.001
    assert needed_lead(lead, offset=0, delay=delay) == lead


@pytest.mark.parametrize(
    ("flags", "cure"),
    [
        (["--input", "song.mp3"], "rtbeat replay"),
        (["--input", "http://127.0.0.1/radio"], "is a URL"),
        (["--input", "usb", "--system-audio"], "leave one out"),
        (["--channels", "2"], "leave out --channels"),
    ],
)
def test_what_is_no_device_gets_its_own_cure(flags, cure):
    done = rtbeat("listen", *flags)
    assert (done.returncode, done.stderr.count("\n")) == (2, 1)
    assert cure in done.stderr


def test_an_output_of_the_sound_server_is_listed_and_played_on_by_its_name(pulse):
    pulse.pactl(
        "load-module", "module-null-sink", "sink_name=jack", "sink_properties=device.description=Phones"
    )
    assert "Phones" in [device.name for device in audio_devices()[1]]
    program = """
from rtbeat.audio.devices import choice, portaudio, pulse
device = choice.find_device("phones", "output")
with portaudio.load().RawOutputStream(device.rate, **portaudio.output_options(device, 0.05)):
    server = pulse._server()
    print([server.sink_info(stream.sink).name for stream in server.sink_input_list()], flush=True)
    pulse.check_output(device)
    server.module_unload(server.get_sink_by_name("jack").owner_module)
    pulse.check_output(device)
"""
    done = subprocess.run([sys.executable, "-c", program], capture_output=True, text=True, timeout=60)
    assert done.stdout == "['jack']\n"
    assert 'no longer has "Phones"' in done.stderr
