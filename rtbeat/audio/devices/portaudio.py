"""Sound cards through PortAudio. For child processes only: it freezes its list, prints, and can hang."""

import os
import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from rtbeat.audio.devices import core_audio
from rtbeat.audio.devices.backend import ASIO, SYSTEMS, WASAPI, Deliver, Device, Direction, Recording
from rtbeat.errors import RtbeatError

INSTALL = "PortAudio is missing: install it (on Debian and Ubuntu: sudo apt install libportaudio2)"
PRIVACY = "let desktop apps use the microphone in Windows's privacy settings, "
RELEASE_TIMEOUT = 0.5  # seconds
MAX_LATENCY = 1.0  # seconds; some host APIs report hours
MIN_OUTPUT_BUFFERS = {"MME": 0.09, "DirectSound": 0.12}  # seconds: PortAudio's own lows, safe from glitches


def load(system: str | None = None) -> Any:
    """The sounddevice module. It has ASIO only if the first call names that: its drivers disturb others."""
    if system == ASIO:
        os.environ["SD_ENABLE_ASIO"] = "1"
    try:
        import sounddevice
    except OSError:
        raise RtbeatError(INSTALL) from None
    except Exception as error:  # its own error class cannot be imported when this happens
        raise RtbeatError(f"PortAudio cannot start ({error}): restart the sound server") from None
    return sounddevice


@contextmanager
def released() -> Iterator[None]:
    """Ends PortAudio afterwards. JACK holds all its clients while it waits for one that vanishes."""
    try:
        yield
    finally:
        if sys.platform == "linux" and (sounddevice := sys.modules.get("sounddevice")):
            ending = threading.Thread(target=sounddevice._terminate, daemon=True)
            ending.start()
            ending.join(RELEASE_TIMEOUT)  # it hangs if the server has died


def devices(direction: Direction, system: str | None = None) -> list[Device]:
    """Those of every host API, with the API that should be tried first at the top."""
    sounddevice = load(system)
    apis = sounddevice.query_hostapis()
    found = [
        Device(
            device["name"],
            device[f"max_{direction}_channels"],
            round(device["default_samplerate"]),
            _short_name(apis[device["hostapi"]]["name"]),
            index == apis[device["hostapi"]][f"default_{direction}_device"],
            index,
        )
        for index, device in enumerate(sounddevice.query_devices())
        if device[f"max_{direction}_channels"]
    ]
    # PortAudio's own choice on Windows is MME, which cuts names short and hides rates and channels.
    return sorted(found, key=lambda device: device.system != WASAPI)


def input_format(device: Device, channels: int, rate: int) -> tuple[int, int]:
    """The channels and the rate to open, which are those wanted if the device gives them unmixed."""
    if device.system == WASAPI:  # asked for fewer than it has, it mixes them by speaker position
        channels = device.channels
    return channels, rate if takes(device, "input", channels, rate) else device.rate


def takes(device: Device, direction: Direction, channels: int, rate: int) -> bool:
    sounddevice = load()
    try:
        if rate != device.rate:
            check = getattr(sounddevice, f"check_{direction}_settings")
            check(device.handle, channels, "float32", _extra_settings(device), rate)
    except sounddevice.PortAudioError:
        return False
    return True


@contextmanager
def record(device: Device, channels: int, rate: int, block: int, deliver: Deliver) -> Iterator[Recording]:
    sounddevice = load()
    try:
        with sounddevice.RawInputStream(
            rate,
            block,
            device.handle,
            channels,
            "float32",
            latency="low",
            extra_settings=_extra_settings(device),
            callback=lambda samples, _count, _times, flags: deliver(samples, flags.input_overflow),
        ) as stream:
            check = core_audio.watch(sounddevice, stream) if device.system == "Core Audio" else lambda: None
            yield Recording(stream_latency(stream), check)
    except sounddevice.PortAudioError as error:
        # PortAudio has no error of its own for a microphone that Windows withholds.
        privacy = PRIVACY if sys.platform == "win32" and device.system != ASIO else ""
        raise RtbeatError(
            f'"{device.name}" cannot be opened ({error.args[0]}): {privacy}'
            "close the program that holds it, or choose another input (see `rtbeat devices`)"
        ) from None


def output_options(device: Device, buffer: float) -> dict[str, Any]:
    """For an output stream of float32 on the first two channels, with `buffer` seconds if that is safe."""
    return {
        "device": device.handle,
        "channels": min(2, device.channels),
        "dtype": "float32",
        "latency": max(buffer, MIN_OUTPUT_BUFFERS.get(device.system, 0.0)),
        "extra_settings": _extra_settings(device),
    }


def stream_latency(stream: Any) -> float:
    """The latency that `stream` reports, or 0 if that is absurd."""
    return float(stream.latency) if 0 < stream.latency < MAX_LATENCY else 0.0


def _extra_settings(device: Device) -> Any:
    """WASAPI takes only its mixer's own format unless it is told to convert."""
    return load().WasapiSettings(auto_convert=True) if device.system == WASAPI else None


def _short_name(host_api: str) -> str:
    return next((system for system in SYSTEMS if system in host_api), host_api)
