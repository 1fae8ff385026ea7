"""What the people on a stage and before it sound like."""

import io
import subprocess
from functools import cache
from pathlib import Path

import numpy as np
import soundfile
from scipy import signal

from training import no_beat
from training.render import instruments
from training.score import Part
from training.singer import syllable
from training.sound import RATE, add_at, log_uniform, normalised, repitched
from training.stage.strokes import burst, coloured, ringing, stroke

APPLAUSE_PROGRAM = 126  # of General MIDI, whose sound fonts hold recordings of real audiences


@cache
def recorded_word(path: Path) -> np.ndarray:
    sound, rate = soundfile.read(path)
    return signal.resample_poly(sound, RATE, rate)


@cache
def synthesised_word(number: int, speaker: str, speed: int) -> np.ndarray:
    command = ["espeak-ng", "--stdout", "-v", f"en+{speaker}", "-s", str(speed), str(number)]
    return soundfile.read(io.BytesIO(subprocess.run(command, capture_output=True, check=True).stdout))[0]


def called(digits: list[Path], rng: np.random.Generator) -> tuple[np.ndarray, float]:
    """A number with a peak of 1, and the time at which its vowel is heard."""
    if rng.random() < 0.6:
        sound = recorded_word(digits[rng.integers(len(digits))])
    else:
        sound = synthesised_word(rng.integers(1, 5), rng.choice(no_beat.SPEAKERS[:8]), rng.choice([170, 260]))
    sound = repitched(sound, log_uniform(0.9, 1.4, rng))
    level = np.convolve(np.abs(sound), np.ones(RATE // 100), "same")
    return sound / np.abs(sound).max(), np.argmax(level > 0.5 * level.max()) / RATE


def chatter(size: int, digits: list[Path], rng: np.random.Generator) -> np.ndarray:
    """Many real voices, most of them far away, among glasses and plates."""
    audio = np.zeros(size, np.float32)
    for time in rng.uniform(0, size / RATE, int(log_uniform(5, 80, rng) * size / RATE)):
        word = repitched(recorded_word(digits[rng.integers(len(digits))]), log_uniform(0.85, 2, rng))
        add_at(audio, time, normalised(word) * np.exp(rng.normal(0, 0.6)))
    for time in rng.uniform(0, size / RATE, rng.choice([0, 20, 150])):  # calls and laughter
        add_at(audio, time, syllable(log_uniform(110, 450, rng), rng.uniform(0.1, 0.4), rng) * rng.random())
    audio = normalised(audio) + rng.random() * normalised(no_beat.crowd(size, rng))
    audio += rng.choice([0, 0.1, 0.3]) * normalised(no_beat.clatter(size, rng))
    for time in rng.uniform(0, size / RATE, rng.choice([0, 15, 60])):  # glasses, plates and chairs
        low = log_uniform(300, 4000, rng)
        add_at(
            audio,
            time,
            ringing(3, low, 2.5 * low, log_uniform(0.005, 0.1, rng), rng) * log_uniform(0.5, 5, rng),
        )
    tail = coloured(burst(100, log_uniform(1000, 8000, rng), log_uniform(0.08, 0.3, rng), rng), rng)
    far = normalised(signal.oaconvolve(audio, np.float32(tail))[:size]) + rng.random() ** 2 * normalised(
        audio
    )
    far = signal.lfilter(*signal.butter(1, log_uniform(60, 500, rng), "highpass", fs=RATE), far)
    return normalised(normalised(far) + rng.uniform(0, 0.4) * no_beat.wind(size, rng))


def clappers(size: int, rng: np.random.Generator) -> np.ndarray:
    audio, hands = np.zeros(size, np.float32), [stroke("clap", rng) for _ in range(rng.choice([1, 3, 8]))]
    for _ in range(int(log_uniform(6, 120, rng))):
        clap = repitched(hands[rng.integers(len(hands))][: RATE // 6], log_uniform(0.65, 1.6, rng))
        clap *= np.exp(rng.normal(0, 0.4))
        gaps = rng.uniform(0.17, 0.4) * rng.normal(1, 0.08, 6 * size // RATE)
        for time in rng.uniform(0, 0.4) + np.cumsum(gaps):
            add_at(audio, time, clap * np.float32(rng.uniform(0.3, 1)))
    return audio


def applause(size: int, rng: np.random.Generator) -> np.ndarray:
    """From a handful of people to a hall full, perhaps with cheers and whistles."""
    if rng.random() < 0.3:
        note = Part(APPLAUSE_PROGRAM, *np.array([[0], [60], [rng.integers(54, 68)], [110]]))
        audio = normalised(instruments().play_pitched([note], size + RATE, rng)[RATE:])
    else:
        audio = normalised(clappers(size, rng))
    for time in rng.uniform(0, size / RATE, rng.choice([0, 0, 4, 25])):
        hertz = log_uniform(1500, 3000, rng) if rng.random() < 0.2 else log_uniform(250, 800, rng)
        add_at(audio, time, syllable(hertz, rng.uniform(0.3, 1.2), rng) * log_uniform(0.1, 1, rng))
    return audio
