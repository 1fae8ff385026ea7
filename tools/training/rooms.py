"""A whole mix as it reaches rtbeat: limited or clipped, or from the back of a hall."""

from functools import cache
from pathlib import Path

import numpy as np
from scipy import signal

from rtbeat.audio.files.file import AudioFile
from training.sound import RATE, log_uniform, noise, normalised, repitched

LONGEST_TAIL = 3  # seconds
DIRECT = round(0.004 * RATE)  # samples of a response that are the direct sound
SIXTY_DECIBELS = np.log(1000)


@cache
def measured_tail(path: Path) -> np.ndarray:
    """What follows the direct sound in an impulse response."""
    with AudioFile(str(path)) as file:
        response = np.concatenate([block.reshape(len(block), -1)[:, 0] for block in file.blocks(RATE)])
        response = signal.resample_poly(response, RATE, file.rate)
    arrival = np.argmax(np.abs(response) > 0.3 * np.abs(response).max())
    return np.pad(response[arrival + DIRECT :][: LONGEST_TAIL * RATE], (DIRECT, 0))


def in_a_hall(audio: np.ndarray, rooms: list[Path], rng: np.random.Generator) -> np.ndarray:
    """In a measured or a made-up room, with up to 10 dB more reverberation than direct sound."""
    if rooms and rng.random() < 0.4:
        tail = repitched(measured_tail(rooms[rng.integers(len(rooms))]), rng.uniform(0.9, 1.6))
    else:
        seconds = log_uniform(0.5, 2.5, rng)
        time = np.arange(int(seconds * RATE)) / RATE
        tail = noise(len(time), 40, log_uniform(2000, 10_000, rng), rng) * np.exp(
            -SIXTY_DECIBELS * time / seconds
        )
        tail[: int(rng.uniform(0.004, 0.03) * RATE)] = 0
    response = np.float32(tail * log_uniform(0.8, 3.2, rng) / np.linalg.norm(tail))
    response[0] = 1
    return normalised(signal.oaconvolve(audio, response)[: len(audio)])


def mastered(audio: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    """Squeezed by a limiter, or clipped by an overloaded input."""
    audio = normalised(audio)
    if rng.random() < 0.25:
        return normalised(np.clip(audio * log_uniform(0.7, 10, rng), -1, 1))
    speed = 1 / (log_uniform(0.01, 0.15, rng) * RATE)
    level = signal.lfilter([speed], [1, speed - 1], np.abs(audio)).astype(np.float32)
    return normalised(np.tanh(log_uniform(0.2, 0.8, rng) * audio / (level + 0.2) ** rng.uniform(0.3, 0.9)))


def ducked(audio: np.ndarray, kicks: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    """Pushed down at each of the times `kicks`, as a side-chained compressor does."""
    gain, size = np.ones(len(audio), np.float32), int(rng.uniform(0.1, 0.3) * RATE)
    dip = 1 - rng.uniform(0.3, 0.95) * np.minimum(np.arange(size) / 100, np.linspace(1, 0, size) ** 0.7)
    for start in (kicks * RATE).astype(int):
        gain[start : start + size] = dip[: len(gain[start : start + size])]
    return audio * gain
