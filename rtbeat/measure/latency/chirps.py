"""The test signal for the loopback: a few chirps, played in a child process and found again."""

import time
from collections.abc import Sequence

import numpy as np

from rtbeat.audio.devices.choice import find_device
from rtbeat.audio.devices.portaudio import load, output_options, released, stream_latency
from rtbeat.dsp.arrays import Complexes, Floats
from rtbeat.errors import RtbeatError
from rtbeat.process.worker import Parent

LENGTH = 0.08  # seconds
SWEEP = (400, 3600)  # Hz: what a laptop's speaker and an 8 kHz headset both carry
LEVEL = 0.3  # of full scale
BUFFER = 0.025  # seconds: near the input's, and long enough that a sound server does not run dry
LONGEST_TRIP = 0.5  # seconds
# Seconds. The gaps all differ, so a round trip longer than a gap is not mistaken for a short one.
STARTS = 1 + np.cumsum([0, 0.58, 0.66, 0.60, 0.68, 0.62, 0.70, 0.64])
DURATION = STARTS[-1] + LENGTH + LONGEST_TRIP
FIRST_ARRIVAL = 0.5  # of the strongest: a reflection can be louder than the direct sound


def chirp(rate: int) -> Complexes:
    """A linear sweep with soft ends. Its real part is played."""
    times = np.arange(round(LENGTH * rate)) / rate
    low, high = SWEEP
    phases = 2 * np.pi * (low + (high - low) * times / LENGTH / 2) * times
    return np.asarray(LEVEL * np.sin(np.pi * times / LENGTH) * np.exp(1j * phases))


def chirp_train(rate: int) -> Floats:
    train, sound = np.zeros(round(DURATION * rate), np.float32), chirp(rate).real
    for start in STARTS:
        train[round(start * rate) :][: len(sound)] = sound
    return train


def likeness(recording: Floats, rate: int) -> Floats:
    """How strongly a chirp starts at each sample, whatever the polarity and phase of the path."""
    from scipy.signal import correlate

    sound = chirp(rate)
    return np.asarray(np.abs(correlate(recording, sound, method="fft"))[len(sound) - 1 :])


def first_peak(strengths: Floats) -> int:
    index = int(np.argmax(strengths >= FIRST_ARRIVAL * strengths.max()))
    while index + 1 < len(strengths) and strengths[index + 1] > strengths[index]:
        index += 1
    return index


@released()
def play_chirps(parent: Parent, part: str | None) -> None:
    """Send the device's name and reported latency; at the end, each callback's stream time and host time."""
    device, sounddevice = find_device(part, "output"), load()
    train, calls, played = chirp_train(device.rate), list[Sequence[float]](), 0

    def fill(block: Floats, count: int, *_: object) -> None:
        nonlocal played
        calls.append((played / device.rate, time.perf_counter()))
        piece = train[played : played + count]
        block[: len(piece)], block[len(piece) :] = piece[:, None], 0
        played += count

    try:
        with sounddevice.OutputStream(
            device.rate, 0, callback=fill, **output_options(device, BUFFER)
        ) as stream:
            parent.send((device.name, stream_latency(stream)))
            while played < len(train):
                parent.receive(0.1)
            parent.send(calls[:])
            parent.receive()
    except sounddevice.PortAudioError as error:
        raise RtbeatError(
            f'"{device.name}" cannot play ({error.args[0]}): choose another output (see `rtbeat devices`)'
        ) from None
