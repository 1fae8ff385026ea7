"""PortAudio as it lists the devices of Windows and macOS, which the rig lacks."""

import ctypes
import os
import sys
from types import SimpleNamespace
from unittest.mock import MagicMock

import pytest

from rtbeat.audio.devices import portaudio, pulse
from rtbeat.audio.devices.backend import PULSE, Device
from rtbeat.audio.devices.choice import candidates, find_again, find_device, hold
from rtbeat.audio.devices.listing import describe
from rtbeat.errors import RtbeatError

LINE = "Analogue 1 + 2 (Focusrite USB Audio)"
WINDOWS = {
    "MME": [("Microphone (Realtek)", 2, 44_100), (LINE[:31], 2, 44_100)],
    "ASIO": [("Focusrite USB ASIO", 4, 44_100)],
    "Windows WASAPI": [("Microphone (Realtek)", 2, 48_000), (LINE, 4, 48_000), (LINE, 4, 48_000)],
}


@pytest.fixture
def system(monkeypatch):
    """Installs these host APIs. The first device of each is its default."""

    def install(platform, apis):
        devices, listed = [], []
        for name, entries in apis.items():
            listed.append({"name": name, "default_input_device": len(devices), "default_output_device": -1})
            devices += [
                {"name": device, "hostapi": len(listed) - 1, "default_samplerate": rate}
                | {"max_input_channels": channels, "max_output_channels": channels}
                for device, channels, rate in entries
            ]
        library = SimpleNamespace(query_hostapis=lambda: listed, query_devices=lambda: devices)
        library.WasapiSettings = dict
        monkeypatch.setitem(sys.modules, "sounddevice", library)
        monkeypatch.setattr(sys, "platform", platform)

    monkeypatch.setattr(pulse, "devices", list)
    monkeypatch.setattr(os, "environ", {})
    return install


@pytest.mark.parametrize(
    ("text", "api", "handle"),
    [
        (None, "WASAPI", 3),
        ("focusrite", "WASAPI", 4),
        (LINE[:31], "WASAPI", 4),  # as a settings file may have it from MME
        ("focusrite #2", "WASAPI", 5),
        ("mme: focusrite", "MME", 1),
        ("ASIO:", "ASIO", 2),
    ],
)
def test_windows_opens_wasapi_unless_another_host_api_is_named(system, text, api, handle):
    system("win32", WINDOWS)
    device = find_device(text, "input")
    assert (device.system, device.handle) == (api, handle)
    assert ("SD_ENABLE_ASIO" in os.environ) == (api == "ASIO")


def test_each_listed_name_chooses_its_own_device(system):
    system("win32", WINDOWS)
    found = candidates("input")
    listed = describe(found, "input")
    assert [find_device(entry.name, "input") for entry in listed] == found
    assert [entry.name for entry in listed if entry.default] == ["Microphone (Realtek)"]


def test_wasapi_is_opened_with_all_its_channels_so_that_it_mixes_none(system):
    system("win32", WINDOWS)
    assert portaudio.input_format(find_device("focusrite", "input"), 2, 48_000) == (4, 48_000)


def test_the_click_gets_a_buffer_that_its_host_api_can_keep_filled(system):
    system("win32", WINDOWS)
    mme, wasapi = (
        portaudio.output_options(find_device(name, "output"), 0.025) for name in ("MME: mic", "mic")
    )
    assert mme["latency"] > 0.035
    assert (wasapi["latency"], wasapi["extra_settings"]) == (0.025, {"auto_convert": True})


def test_the_laptops_microphone_does_not_stand_in_for_an_unplugged_default(system):
    interface, laptop = ("Scarlett 2i2", 2, 48_000), ("MacBook Microphone", 1, 48_000)
    system("darwin", {"Core Audio": [interface, laptop]})
    held = hold(find_device(None, "input"))
    system("darwin", {"Core Audio": [laptop]})
    with pytest.raises(RtbeatError, match="not connected"):
        find_again(held)
    system("darwin", {"Core Audio": [laptop, interface]})
    assert find_again(held).handle == 1


def test_macos_takes_its_own_sound_from_a_loopback_driver_or_names_one(system):
    laptop = ("MacBook Microphone", 1, 48_000)
    system("darwin", {"Core Audio": [laptop]})
    with pytest.raises(RtbeatError, match="install BlackHole"):
        find_device("System audio:", "input")
    system("darwin", {"Core Audio": [laptop, ("BlackHole 2ch", 2, 48_000)]})
    assert find_device("System audio:", "input").handle == 1


def test_a_linux_desktop_records_through_its_sound_server_so_that_other_programs_still_can(
    system, monkeypatch
):
    raw = "Scarlett 2i2 USB: Audio (hw:1,0)"
    system("linux", {"ALSA": [(raw, 2, 48_000), ("pulse", 32, 48_000)]})
    assert find_device("scarlett", "input").system == "ALSA"
    monkeypatch.setattr(
        pulse, "devices", lambda: [Device("Scarlett 2i2 Stereo", 2, 48_000, PULSE, True, "usb")]
    )
    assert find_device("scarlett", "input").system == find_device(None, "input").system == PULSE
    assert find_device("ALSA: scarlett", "input").name == find_device(raw, "input").name == raw


def test_a_microphone_that_windows_will_not_open_points_to_the_privacy_setting(system):
    system("win32", WINDOWS)
    library = sys.modules["sounddevice"]
    library.PortAudioError, library.RawInputStream = OSError, MagicMock(side_effect=OSError("host error"))
    with pytest.raises(RtbeatError, match="privacy settings"):
        portaudio.record(find_device(None, "input"), 2, 48_000, 512, print).__enter__()


def test_an_input_that_macos_replaces_with_the_default_counts_as_lost(system, monkeypatch):
    def ask(device, address, qualifier_size, qualifier, size, answer):
        answer.contents.value = device in connected

    system("darwin", {"Core Audio": [("Scarlett 2i2", 2, 48_000)]})
    device, connected = find_device(None, "input"), {42}
    monkeypatch.setitem(sys.modules, "sounddevice", library := MagicMock(PortAudioError=OSError))
    library.RawInputStream().__enter__().latency = 0.01
    native = SimpleNamespace(PaMacCore_GetStreamInputDevice=lambda _: 42, AudioObjectGetPropertyData=ask)
    monkeypatch.setattr(ctypes, "CDLL", lambda name: native)
    with portaudio.record(device, 2, 48_000, 512, print) as recording:
        recording.check()
        connected.clear()
        with pytest.raises(RtbeatError, match="unplugged"):
            recording.check()
