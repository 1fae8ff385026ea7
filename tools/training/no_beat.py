"""Sounds without a beat: voices to lay over music, and surroundings to stay silent in."""

import io
import subprocess

import numpy as np
import soundfile
from scipy import signal

from training.singer import syllable
from training.sound import RATE, add_at, log_uniform, noise, normalised, recorded, repitched, wander

LANGUAGES = ("en-us", "en-gb", "de", "fr", "es", "it", "pt", "sv")
SPEAKERS = ("m1", "m2", "m3", "m7", "f1", "f2", "f3", "f4", "klatt", "klatt2", "croak", "whisper")
SOUNDS = (
    ["b", "ch", "d", "f", "g", "h", "k", "l", "m", "n", "p", "r", "s", "sh", "st", "t", "tr", "v", "w", "y"],
    ["a", "e", "i", "o", "u", "ee", "ai", "ou"],
    [*"nstlrk", "", "", ""],
)


def speech(size: int, rng: np.random.Generator) -> np.ndarray:
    """Made-up sentences, at a pace and pitch that vary as a person's do."""
    longest, pauses = rng.integers(2, 5), rng.uniform(0.05, 0.5)

    def word() -> str:
        letters = [
            options[rng.integers(len(options))] for _ in range(rng.integers(1, longest)) for options in SOUNDS
        ]
        return "".join(letters) + (rng.choice([",", ".", "?"]) if rng.random() < pauses else "")

    voice = f"{rng.choice(LANGUAGES)}+{rng.choice(SPEAKERS)}"
    command = [
        "espeak-ng",
        "--stdout",
        "-v",
        voice,
        "-s",
        str(rng.integers(90, 210)),
        "-p",
        str(rng.integers(20, 90)),
    ]
    text = " ".join(word() for _ in range(3 * size // RATE))
    spoken = soundfile.read(
        io.BytesIO(subprocess.run([*command, text], capture_output=True, check=True).stdout)
    )[0]
    places = np.cumsum(np.exp(0.12 * wander(size, 2, rng)), dtype=float) % len(spoken)
    return normalised(np.interp(places, np.arange(len(spoken)), spoken) * np.exp(0.4 * wander(size, 3, rng)))


def singing(size: int, rng: np.random.Generator) -> np.ndarray:
    """Syllables in free time."""
    audio, time = np.zeros(size, np.float32), 0.0
    register, pace = log_uniform(120, 450, rng), log_uniform(0.2, 0.6, rng)
    while time < size / RATE:
        seconds = np.clip(pace * np.exp(rng.normal(0, 0.7)), 0.1, 3)
        add_at(audio, time, syllable(register * 2 ** (rng.integers(-5, 6) / 12), seconds, rng))
        time += seconds + (rng.uniform(0.2, 2) if rng.random() < 0.15 else 0)
    return audio


def crowd(size: int, rng: np.random.Generator) -> np.ndarray:
    talkers = [speech(size, rng) for _ in range(2)]
    return sum(
        np.roll(talkers[index % 2], rng.integers(size)) * rng.random() for index in range(rng.integers(2, 30))
    )


def wind(size: int, rng: np.random.Generator) -> np.ndarray:
    low = log_uniform(20, 2000, rng)
    gusts = np.exp(rng.choice([0, rng.random()]) * wander(size, log_uniform(0.2, 8, rng), rng))
    return noise(size, low, low * log_uniform(2, 300, rng), rng) * gusts


def patter(size: int, rng: np.random.Generator) -> np.ndarray:
    """Rain, fire or applause: short bursts at random."""
    impulses = np.zeros(size)
    count = int(log_uniform(1, 200, rng) * size / RATE)
    impulses[rng.integers(size, size=count)] = np.exp(rng.normal(0, 0.9, count))
    burst = noise(2000, log_uniform(100, 3000, rng), RATE, rng) * np.exp(
        -np.arange(2000) / log_uniform(10, 500, rng)
    )
    return signal.oaconvolve(impulses, burst)[:size]


def clatter(size: int, rng: np.random.Generator) -> np.ndarray:
    audio, sounds = (
        np.zeros(size, np.float32),
        recorded("ambi_*", "elec_*", "perc_*", "misc_*", "glitch_perc*"),
    )
    for time in rng.uniform(0, size / RATE, rng.integers(4, 60)):
        sound = repitched(sounds[rng.integers(len(sounds))], log_uniform(0.6, 1.6, rng))
        add_at(audio, time, sound * log_uniform(0.1, 1, rng))
    return audio


def hum(size: int, rng: np.random.Generator) -> np.ndarray:
    cycles = np.arange(size) / RATE * rng.choice([50, 60, log_uniform(40, 500, rng)]) * rng.normal(1, 0.001)
    return sum(np.sin(2 * np.pi * k * cycles) * rng.random() / k for k in range(1, rng.integers(2, 14)))


def surroundings(size: int, rng: np.random.Generator) -> np.ndarray:
    makers = (crowd, crowd, wind, wind, patter, patter, clatter, hum)
    layers = [makers[index](size, rng) for index in rng.integers(len(makers), size=rng.integers(1, 4))]
    return sum(normalised(layer) * log_uniform(0.1, 1, rng) for layer in layers)


def voice(size: int, rng: np.random.Generator) -> np.ndarray:
    return (speech if rng.random() < 0.5 else singing)(size, rng)
