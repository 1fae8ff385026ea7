"""A synthesised singer."""

import numpy as np
from scipy import signal

from training.score import Part
from training.sound import RATE, add_at, normalised, wander

VOCAL_RANGE = (52, 80)  # MIDI numbers
OVERLAP = 0.06  # seconds within which two notes are a chord


def syllable(hertz: float, seconds: float, rng: np.random.Generator) -> np.ndarray:
    """One note with a slide, vibrato, a vowel and perhaps a consonant."""
    clock = np.arange(int(seconds * RATE), dtype=np.float32) / RATE
    count = len(clock)
    vibrato = rng.uniform(0, 0.8) * np.sin(2 * np.pi * rng.uniform(4.5, 7) * clock) * np.minimum(clock * 2, 1)
    semitones = rng.normal(0, 2) * np.exp(-clock / 0.06) + vibrato + 0.3 * wander(count, 12, rng)
    source = np.cumsum(np.exp2(semitones / 12) * (hertz / RATE)) % 1 - 0.5 + 0.1 * (rng.random(count) - 0.5)
    formants = rng.uniform([300, 900, 2300], [850, 2200, 3600])
    vowel = sum(signal.lfilter(*signal.iirpeak(formant, 5, RATE), source) for formant in formants)
    edges = np.clip(np.minimum(clock / rng.uniform(0.01, 0.08), clock[::-1] / 0.04), 0, 1)
    sound = normalised(vowel + 0.15 * source) * edges * np.exp(0.4 * wander(count, 4, rng))
    if rng.random() < 0.4:
        length = int(rng.uniform(0.02, 0.1) * RATE)
        hiss = np.diff(rng.standard_normal(length + 1, np.float32))
        add_at(sound, 0, hiss * np.hanning(length) * rng.random())
    return sound


def melody_of(parts: list[Part]) -> Part | None:
    """The highest part that plays one note at a time, at a singer's pitch and pace."""
    tunes = [
        part
        for part in parts
        if 12 < len(part.start) < 130
        and VOCAL_RANGE[0] < np.median(part.pitch) < VOCAL_RANGE[1]
        and np.mean(np.diff(np.sort(part.start)) < OVERLAP) < 0.1
    ]
    return max(tunes, key=lambda part: np.median(part.pitch), default=None)


def sung(melody: Part, size: int, rng: np.random.Generator) -> np.ndarray:
    """`melody`, which is in seconds, sung as loosely as people do."""
    audio, octave = np.zeros(size, np.float32), 12 * (np.median(melody.pitch) > rng.uniform(58, 76))
    for start, length, pitch in zip(melody.start, melody.length, melody.pitch, strict=True):
        hertz = 440 * 2 ** ((pitch - octave - 69) / 12)
        add_at(
            audio, max(start + rng.normal(-0.02, 0.035), 0), syllable(hertz, np.clip(length, 0.1, 2.5), rng)
        )
    return audio
