"""Mix stored stems into a new recording each time. All of it works on band powers."""

from dataclasses import dataclass

import numpy as np
from scipy import ndimage, signal

from rtbeat.dsp.bands import BANDS, CENTRES
from rtbeat.dsp.frames import FRAME_RATE
from training.shards import FRAMES, POWERS

LENGTH = 1408  # frames in an example: about 16 s
OCTAVES = np.log2(CENTRES / 1000)
RIPPLES = np.cos(np.pi * np.arange(1, 9)[:, None] * (OCTAVES - OCTAVES[0]) / np.ptp(OCTAVES))

Clips = dict[str, list[np.ndarray]]


@dataclass
class Recording:
    """A row for each frame."""

    power: np.ndarray
    count: np.ndarray  # beats since a downbeat; NaN where there is no pulse
    bpm: np.ndarray
    meter: np.ndarray  # 0 where the bar is unknown
    sounding: np.ndarray


def decibels(gain: float | np.ndarray) -> np.ndarray:
    return np.float32(10 ** (gain / 10))


def equaliser(depth: float, rng: np.random.Generator) -> np.ndarray:
    return decibels(rng.normal(0, depth / np.arange(1, 9) ** 0.6) @ RIPPLES)


def drift(depth: float, turns: int, rng: np.random.Generator) -> np.ndarray:
    """A gain for each frame that wanders by about `depth` decibels."""
    points = rng.normal(0, depth, turns + 1)
    return decibels(np.interp(np.linspace(0, turns, LENGTH), np.arange(turns + 1), points))[:, None]


def stem(levels: np.ndarray, places: np.ndarray, shift: int, rng: np.random.Generator) -> np.ndarray:
    """The frames at `places`, with another contrast, pitch and colour, at a power of 1."""
    bands = np.clip(np.arange(BANDS) + rng.integers(-shift, shift + 1), 0, BANDS - 1)
    powers = (POWERS ** np.float32(rng.uniform(0.78, 1.1))).take(levels)
    whole, fraction = places.astype(int), np.float32(places % 1)[:, None]
    power = powers[whole] * (1 - fraction) + powers[whole + 1] * fraction
    power = power.take(bands, axis=1) * equaliser(3.5, rng)
    return power * np.float32(LENGTH / (power.sum() + 1e-9))


def stretch(rng: np.random.Generator) -> np.ndarray:
    """Places in a clip that play it at another speed, which may waver."""
    speeds = drift(rng.choice([0, 0, 0.04, 0.1]), 8, rng)[:, 0] * np.exp(rng.normal(0, 0.08))
    places = np.cumsum(speeds * np.clip(speeds.mean(), 0.82, 1.17) / speeds.mean(), dtype=float)
    return places + rng.uniform(2, FRAMES - 5 - places[-1])


def pick(clips: Clips, rng: np.random.Generator) -> int:
    """Favours what the material is short of: waltzes, and music without drums."""
    while True:
        index = int(rng.integers(len(clips["stems"])))
        if 3 * rng.random() < 1 + 1.5 * (clips["meter"][index] == 3) + 0.4 * (not clips["audible"][index][0]):
            return index


def any_of(clips: list[np.ndarray], rng: np.random.Generator) -> np.ndarray:
    return stem(clips[rng.integers(len(clips))], stretch(rng), 5, rng)


def free_notes(clips: Clips, rng: np.random.Generator) -> np.ndarray:
    """Pitched notes at a speed that changes too often to leave a pulse."""
    speeds = np.repeat(np.exp(rng.normal(-0.5, 0.9, LENGTH // 16)), 16)
    return stem(clips["stems"][pick(clips, rng)][1], np.cumsum(speeds) % (FRAMES - 2), 6, rng)


def smeared(power: np.ndarray, speed: float) -> np.ndarray:
    return np.float32(signal.lfilter([speed], [1, speed - 1], power, axis=0))


def music(clips: Clips, rng: np.random.Generator) -> Recording:
    index, places = pick(clips, rng), stretch(rng)
    heard = clips["audible"][index].copy()
    if heard.all() and (draw := rng.random()) < 0.27:
        heard[int(draw < 0.07)] = False
    power = np.zeros((LENGTH, BANDS), np.float32)
    if heard[0]:
        power += stem(clips["stems"][index][0], places, 4, rng) * decibels(rng.normal(-3.5, 5))
        if heard[1] and rng.random() < 0.12:  # the drums come in or drop out
            power[slice(*np.sort(rng.integers(-LENGTH // 3, LENGTH * 4 // 3, 2)).clip(0))] = 0
    if heard[1]:
        pitched = stem(clips["stems"][index][1], places + rng.uniform(-1, 1), 2, rng) * drift(2, 6, rng)
        power += smeared(pitched, rng.uniform(0.1, 0.5)) if rng.random() < 0.15 else pitched
    power *= np.float32(LENGTH / (power.sum() + 1e-9))
    if rng.random() < (0.55 if heard[1] else 0.25):
        power += any_of(clips["voices"], rng) * decibels(rng.normal(-4, 4.5))
    if rng.random() < 0.12:  # a soloist in free time
        power += free_notes(clips, rng) * decibels(rng.normal(-9, 4))
    count = np.interp(places, np.arange(FRAMES), clips["count"][index])
    bpm = 60 * FRAME_RATE * ndimage.uniform_filter1d(np.gradient(count), 129)
    return Recording(power, count, bpm, np.full(LENGTH, clips["meter"][index]), np.full(LENGTH, heard.any()))


def no_beat(clips: Clips, rng: np.random.Generator) -> Recording:
    """Speech, surroundings, or notes in free time."""
    kind = rng.choice(["voices", "noises", "notes"], p=[0.44, 0.48, 0.08])
    power = free_notes(clips, rng) if kind == "notes" else any_of(clips[kind], rng)
    if rng.random() < 0.3:
        power += any_of(clips["voices"], rng) * decibels(rng.normal(-6, 6))
    nothing = np.full(LENGTH, np.nan)
    return Recording(power, nothing, nothing.copy(), np.zeros(LENGTH, int), np.zeros(LENGTH, bool))


def programme(clips: Clips, rng: np.random.Generator) -> Recording:
    """One piece, or what happens between pieces: a start, a break, a change of song."""
    if rng.random() < 0.08:
        return no_beat(clips, rng)
    recording, draw = music(clips, rng), rng.random()
    cut = rng.integers(LENGTH // 8, LENGTH * 3 // 4)
    if draw < 0.05:
        pause = slice(cut, cut + rng.integers(60, 450))
        recording.power[pause], recording.sounding[pause] = 0, False
    elif draw < 0.2:
        other = no_beat(clips, rng) if draw < 0.12 else music(clips, rng)
        other.power *= decibels(rng.normal(-25, 15) if draw < 0.11 else rng.normal(0, 4))
        replaced = slice(cut, None) if 0.105 < draw < 0.12 else slice(cut)
        for name, column in vars(recording).items():
            column[replaced] = getattr(other, name)[replaced]
    return recording


def captured(power: np.ndarray, clips: Clips, grain: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    """`power` after a room, a compressor and a microphone. `grain` is a long field of noise."""
    if rng.random() < 0.4:
        power = power + any_of(clips["noises"], rng) * decibels(rng.uniform(-35, -5))
    if rng.random() < 0.7:
        # Sounds that share a band interfere, which a sum of powers leaves out.
        power = power * np.exp(grain[rng.integers(len(grain) - LENGTH) :][:LENGTH] * rng.uniform(0, 0.6))
    if rng.random() < 0.5:
        envelope = smeared(power.sum(axis=1, keepdims=True), rng.uniform(0.05, 0.7)) + 0.05
        power = power * envelope ** -rng.uniform(0.2, 0.8)
    response = equaliser(3.5, rng)
    if rng.random() < 0.3:
        response = response / (1 + (rng.uniform(50, 350) / CENTRES) ** 4)
    if rng.random() < 0.25:
        response = response / (1 + (CENTRES / rng.uniform(2500, 9000)) ** rng.choice([4, 8, 60]))
    if rng.random() < 0.25:
        response[rng.integers(BANDS) :][: rng.integers(3, 16)] *= 0.03
    return power * np.float32(response)


def make_grain(rng: np.random.Generator) -> np.ndarray:
    """Noise as smooth as overlapping frames make it, and weaker in the bands that average many bins."""
    field = ndimage.gaussian_filter(rng.normal(size=(8 * LENGTH, BANDS)), (0.9, 0.5))
    return np.float32(field / field.std() / np.maximum(CENTRES / 700, 1) ** 0.4)
