"""What studios, rooms and microphones do to a sound, and the recorded samples at hand."""

from functools import cache
from pathlib import Path

import numpy as np
import soundfile
from scipy import signal

RATE = 22_050
SAMPLES = Path("/usr/share/sonic-pi/samples")


@cache
def recorded(*patterns: str) -> list[np.ndarray]:
    """The samples whose names match."""
    paths = [path for pattern in patterns for path in sorted(SAMPLES.glob(f"{pattern}.flac"))]
    sounds = [soundfile.read(path, always_2d=True) for path in paths]
    return [signal.resample_poly(sound.mean(axis=1), RATE, rate).astype(np.float32) for sound, rate in sounds]


def log_uniform(low: float, high: float, rng: np.random.Generator) -> float:
    return float(np.exp(rng.uniform(np.log(low), np.log(high))))


def normalised(audio: np.ndarray) -> np.ndarray:
    return (audio / (audio.std() + 1e-9)).astype(np.float32)


def noise(size: int, low: float, high: float, rng: np.random.Generator) -> np.ndarray:
    band = signal.butter(1, [low, min(high, 0.49 * RATE)], "bandpass", fs=RATE)
    return normalised(signal.lfilter(*band, rng.standard_normal(size, np.float32)))


def wander(size: int, hertz: float, rng: np.random.Generator) -> np.ndarray:
    """A random curve of about unit size that turns `hertz` times a second."""
    points = rng.normal(size=int(size / RATE * hertz) + 2)
    return np.interp(np.arange(size) * (hertz / RATE), np.arange(len(points)), points).astype(np.float32)


def repitched(sound: np.ndarray, speed: float) -> np.ndarray:
    return np.interp(np.arange(0, len(sound) - 1, speed), np.arange(len(sound)), sound).astype(np.float32)


def add_at(audio: np.ndarray, time: float, sound: np.ndarray) -> None:
    place = audio[round(time * RATE) :][: len(sound)]
    place += sound[: len(place)]


def reverberant(audio: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    decay = log_uniform(0.04, 0.35, rng)
    time = np.arange(int(5 * decay * RATE)) / RATE
    tail = noise(len(time), 60, log_uniform(1500, 10_000, rng), rng) * np.exp(-time / decay)
    tail[: int(rng.uniform(0.003, 0.03) * RATE)] = 0
    response = tail * log_uniform(0.1, 1.3, rng) / np.linalg.norm(tail)
    response[0] = 1
    if rng.random() < 0.1:  # an echo that is out of time
        response[rng.integers(len(response) // 4, len(response))] = rng.uniform(0.1, 0.4)
    return signal.oaconvolve(audio, response.astype(np.float32))[: len(audio)]


def produced(audio: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    """Perhaps overdriven, perhaps in a room."""
    if rng.random() < 0.3:
        audio = np.tanh(normalised(audio) * log_uniform(0.15, 2.5, rng))
    return normalised(reverberant(audio, rng) if rng.random() < 0.8 else audio)
