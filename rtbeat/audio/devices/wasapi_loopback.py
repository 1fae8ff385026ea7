"""What Windows plays, which PortAudio cannot record. For child processes only."""

import threading
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from rtbeat.audio.devices.backend import SERVER_RATE, SYSTEM_AUDIO, Deliver, Device, Recording
from rtbeat.errors import RtbeatError

BUFFER = 0.2  # seconds that Windows keeps for us. It adds no delay, since each packet is taken as it comes


def devices() -> list[Device]:
    """One for each output."""
    soundcard = _load()
    speakers = soundcard.all_speakers()
    default = soundcard.default_speaker().id if speakers else None
    return [
        Device(speaker.name, speaker.channels, SERVER_RATE, SYSTEM_AUDIO, speaker.id == default, speaker.id)
        for speaker in speakers
    ]


@contextmanager
def record(device: Device, channels: int, rate: int, block: int, deliver: Deliver) -> Iterator[Recording]:
    """While nothing plays, the library gives silence at the right pace."""
    try:
        loopback = _load().get_microphone(device.handle, include_loopback=True)
        recorder = loopback.recorder(rate, channels, round(BUFFER * rate)).__enter__()
    except (RuntimeError, AssertionError, IndexError) as error:  # it asserts the mixer's format
        raise RtbeatError(
            f'what "{device.name}" plays cannot be recorded ({error}): '
            "close the program that has it in exclusive or ASIO mode"
        ) from None

    def read() -> None:
        while True:
            deliver(recorder.record(block).astype("<f4").tobytes(), False)

    threading.Thread(target=read, daemon=True).start()
    yield Recording(0.0, lambda: None)  # the recorder ends with the process


def _load() -> Any:
    import soundcard

    return soundcard
