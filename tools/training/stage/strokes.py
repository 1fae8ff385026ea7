"""Single strokes: those that people count in with, the drums that they do not, and claps."""

from functools import cache
from pathlib import Path

import numpy as np
import soundfile
from scipy import signal

from rtbeat.synth import instruments as own
from training.instruments import ACOUSTIC_KITS, GENERAL_FONTS, KIT_PROGRAMS, machine_stroke
from training.oscillators import play_on_oscillators
from training.render import instruments
from training.score import Part
from training.sound import RATE, add_at, log_uniform, noise, recorded, repitched

KITS = Path("/usr/share/hydrogen/data/drumkits")
# For each kind: General MIDI's notes, Sonic Pi's samples and Hydrogen's.
KINDS = {
    "hi-hat": ((42, 44), ("drum_cymbal_[cp]*",), ("BJA*/HH*", "The Black*/*Hat[CP]*", "Vari*/*Hat*[ld].*")),
    "cymbal": (
        (46, 46, 46, 51, 53, 59, 49),
        ("drum_cymbal_[ohs]*",),
        ("BJA*/RD*", "The Black*/*Hat[OS]*", "The Black*/Paiste*", "Vari*/*Op.*", "Audiophob/*hat*"),
    ),
    "stick": (
        (31, 31, 37, 37, 37, 33, 56, 75, 76, 77),
        ("elec_tick", "elec_wood", "drum_cowbell", "perc_snap*"),
        ("The Black*/*SideStick*", "Vari*/*Click*"),
    ),
    "drum": (
        (35, 36, 36, 38, 38, 40, 41, 43, 45, 47),
        ("bd_*", "sn_*", "drum_snare_*", "drum_tom_*", "drum_bass_*"),
        ("BJA*/BD*", "BJA*/SN*", "BJA*/TM*", "The Black*/Pearl[KT]*", "The Black*/PearlSnare-*"),
    ),
    "crash": ((49, 57, 55), ("drum_splash_*",), ("The Black*/*Crash*",)),
    "clap": ((39,), ("perc_snap*", "tabla_ke*"), ("The Black*/HandClap*", "HardElectro1/*Clap*")),
}
LONGEST = 2 * RATE


@cache
def from_kits(*patterns: str) -> list[np.ndarray]:
    sounds = [soundfile.read(path, always_2d=True) for each in patterns for path in sorted(KITS.glob(each))]
    return [signal.resample_poly(sound[: 2 * rate, 0], RATE, rate) for sound, rate in sounds]


def ringing(count: int, low: float, high: float, decay: float, rng: np.random.Generator) -> np.ndarray:
    """Wood or metal as `count` modes, which die away in about `decay` seconds."""
    time = np.arange(min(int(7 * decay * RATE), LONGEST), dtype=np.float32) / RATE
    hertz, decays = np.exp(rng.uniform(*np.log([low, high]), count)), decay * rng.uniform(0.3, 1.3, count)
    modes = np.sin(np.float32(2 * np.pi * hertz)[:, None] * time) * np.exp(
        -time / np.float32(decays)[:, None]
    )
    return rng.random(count) @ modes / np.sqrt(count)


def burst(low: float, high: float, decay: float, rng: np.random.Generator) -> np.ndarray:
    time = np.arange(min(int(7 * decay * RATE), LONGEST)) / RATE
    sound = noise(len(time), low, high, rng)
    if rng.random() < 0.6:
        sound = signal.lfilter(*signal.butter(1, [low, min(high, 0.49 * RATE)], "bandpass", fs=RATE), sound)
    return sound * np.exp(-time / decay)


def made_up(kind: str, rng: np.random.Generator) -> np.ndarray:
    low = log_uniform(1500, 7000, rng)
    match kind:
        case "hi-hat" | "cymbal" | "crash":
            decay = log_uniform(0.008, 0.05, rng) if kind == "hi-hat" else log_uniform(0.06, 0.6, rng)
            sound = burst(low, RATE, decay, rng)
            return sound + rng.choice([0, rng.random()]) * ringing(24, low / 6, 10_000, decay, rng)
        case "stick":
            decay, low = log_uniform(0.003, 0.03, rng), log_uniform(400, 3000, rng)
            wood = ringing(rng.choice([1, 2, 3, 6]), low, 3 * low, decay, rng)
            share = rng.choice([0, 1, rng.random()])
            return share * wood + (1 - share) * burst(low, low * rng.uniform(2, 6), decay, rng)
        case "clap":
            low = log_uniform(400, 2000, rng)
            return burst(low, low * rng.uniform(1.3, 6), log_uniform(0.003, 0.025, rng), rng)
    plain = (own.kick(RATE), own.snare(RATE), own.tom(RATE, log_uniform(70, 220, rng)))
    return plain[rng.integers(3)] if rng.random() < 0.5 else machine_stroke(int(rng.choice([36, 38])), rng)


def with_body(sound: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    """Close to the microphone, a hi-hat or a rim has the thump of its stand and the hum of its metal."""
    low, decay = log_uniform(70, 500, rng), log_uniform(0.01, 0.25, rng)
    body = burst(low, 4 * low, decay, rng) if rng.random() < 0.5 else ringing(8, low, 4 * low, decay, rng)
    sound = np.pad(sound, (0, max(len(body) - len(sound), 0)))
    add_at(sound, 0, body / np.abs(body).max() * log_uniform(0.07, 1, rng))
    return sound


def coloured(sound: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    """With a few resonances, as a room has them."""
    for _ in range(rng.integers(6)):
        peak = signal.iirpeak(log_uniform(80, 3000, rng), log_uniform(1, 40, rng), RATE)
        sound = sound + rng.uniform(0.5, 4) * signal.lfilter(*peak, sound)
    return sound


def stroke(kind: str, rng: np.random.Generator) -> np.ndarray:
    """One of `KINDS` from anywhere, retuned and damped, from its onset and with a peak of 1."""
    notes, samples, kits = KINDS[kind]
    draw = rng.random()
    if draw < 0.3:
        note, font = int(rng.choice(notes)), (str(rng.choice(GENERAL_FONTS)), int(rng.choice(KIT_PROGRAMS)))
        font = (str(rng.choice(ACOUSTIC_KITS)), 0) if 36 <= note < 48 and rng.random() < 0.4 else font
        sound = instruments().sampled_stroke(*font, note, int(rng.choice([60, 90, 120])))
    elif draw < 0.7:
        sounds = recorded(*samples) if draw < 0.38 else from_kits(*kits)
        sound = sounds[rng.integers(len(sounds))]
    else:
        sound = made_up(kind, rng)
    if not sound.any():
        return stroke(kind, rng)
    sound = sound[max(np.argmax(np.abs(sound) > 0.1 * np.abs(sound).max()) - 20, 0) :]
    sound = repitched(sound[:LONGEST], np.exp(rng.normal(0, 0.15)))
    if kind != "drum" and rng.random() < 0.55:
        sound = with_body(sound / np.abs(sound).max(), rng)
    if kind == "hi-hat" and rng.random() < 0.3:  # a pedal closes it in two touches
        first = np.pad(sound * np.float32(rng.uniform(0.1, 0.8)), (0, RATE // 16))
        add_at(first, rng.uniform(0.005, 0.035), sound)
        sound = first
    if kind == "cymbal" and rng.random() < 0.4:  # the two halves of an open hi-hat meet again
        for time in rng.uniform(0.1, 0.5, rng.integers(1, 4)):
            add_at(
                sound, time, sound[: int(rng.uniform(0.05, 0.5) * RATE)] * np.float32(rng.uniform(0.1, 0.6))
            )
    sound *= np.exp(-np.arange(len(sound)) / (log_uniform(0.1, 5, rng) * RATE))
    sound *= np.linspace(1, 0, len(sound)) ** 0.5
    return sound / np.abs(sound).max()


def chord(rng: np.random.Generator) -> np.ndarray:
    """A note or a chord by itself, which is no stroke, with a peak of 1."""
    pitches = rng.integers(30, 72) + np.array([0, 7, 12, rng.choice([15, 16]), 19])[: rng.integers(1, 6)]
    each = np.ones(len(pitches))
    part = Part(int(rng.integers(56)), 0 * each, log_uniform(0.06, 0.8, rng) * each, pitches, 100 * each)
    play = play_on_oscillators if rng.random() < 0.4 else instruments().play_pitched
    sound = play([part], RATE, rng) * np.linspace(1, 0, RATE, dtype=np.float32) ** 0.5
    sound *= np.exp(-np.arange(RATE, dtype=np.float32) / (log_uniform(0.04, 2, rng) * RATE))
    return sound / (np.abs(sound).max() or 1)


def varied(sound: np.ndarray, depth: float, rng: np.random.Generator) -> np.ndarray:
    """The same thing struck again, as unevenly as `depth` says, from 0 to 1."""
    tilt = rng.uniform(-0.6, 0.6) * depth
    again = signal.lfilter([1, tilt], [1], repitched(sound, np.exp(rng.normal(0, 0.02 * depth))))
    return np.float32(again * np.exp(rng.normal(0, 0.3 * depth)))
