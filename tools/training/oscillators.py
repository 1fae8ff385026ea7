"""Play notes on a plain synthesiser, whose tones are cleaner than any sampled instrument's."""

from functools import cache

import numpy as np

from training.score import Part
from training.sound import RATE, add_at, log_uniform

CYCLE = 2048  # samples in a table of one period
LONGEST_NOTE = 3  # seconds


def waveform(rng: np.random.Generator) -> np.ndarray:
    """One period, from nearly a sine to a saw or a square."""
    harmonics = np.arange(1, rng.integers(3, 24), rng.choice([1, 1, 2]))
    cycle = 2 * np.pi * np.arange(CYCLE) / CYCLE
    return np.float32(harmonics ** -rng.uniform(0.8, 2.2) @ np.sin(np.outer(harmonics, cycle)))


def play_part(audio: np.ndarray, part: Part, rng: np.random.Generator) -> None:
    table, gain = waveform(rng), part.volume * log_uniform(0.5, 2, rng)
    attack, release = log_uniform(0.001, 0.02, rng), log_uniform(0.01, 0.15, rng)
    decay = np.median(part.length) * log_uniform(0.3, 4, rng) + 0.03
    time = np.arange(LONGEST_NOTE * RATE, dtype=np.float32) / RATE
    envelope = np.minimum(time / attack, 1) * np.exp(-time / decay)

    @cache
    def tone(pitch: int) -> np.ndarray:
        hertz = 440 * 2 ** ((pitch - 69) / 12)
        return table[(np.arange(len(time)) * (hertz * CYCLE / RATE)).astype(int) % CYCLE] * envelope

    for start, length, pitch, velocity in zip(
        part.start, part.length, part.pitch, part.velocity, strict=True
    ):
        sound = tone(int(pitch))[: int((length + 5 * release) * RATE)]
        fade = np.exp(-np.maximum(time[: len(sound)] - length, 0) / release)
        add_at(audio, start, sound * fade * (gain * velocity / 10))


def play_on_oscillators(parts: list[Part], size: int, rng: np.random.Generator) -> np.ndarray:
    """`parts` are in seconds. Each gets a waveform and an envelope of its own."""
    audio = np.zeros(size, np.float32)
    for part in parts:
        if len(part.start):
            play_part(audio, part, rng)
    return audio
