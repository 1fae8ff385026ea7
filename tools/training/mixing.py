"""Mix stored stems into a new recording each time. All of it works on band powers."""

from dataclasses import dataclass

import numpy as np
from scipy import ndimage

from rtbeat.dsp.bands import BANDS
from rtbeat.dsp.frames import FRAME_RATE
from rtbeat.model.heads import BAR_PLACES
from training.capture import decibels, equaliser, smeared
from training.shards import DRUM_STEM, FAR, FRAMES, MASTER, PITCHED_STEM, POWERS, Clips

LENGTH = 1408  # frames in an example: about 16 s
UNKNOWN = -100  # the class that PyTorch's cross entropy skips


@dataclass
class Recording:
    """A row for each frame."""

    power: np.ndarray
    count: np.ndarray  # beats since a downbeat; NaN where there is no pulse
    bpm: np.ndarray
    place: np.ndarray  # in `BAR_PLACES`, or UNKNOWN
    sounding: np.ndarray


def drift(depth: float, turns: int, rng: np.random.Generator) -> np.ndarray:
    """A gain for each frame that wanders by about `depth` decibels."""
    points = rng.normal(0, depth, turns + 1)
    return decibels(np.interp(np.linspace(0, turns, LENGTH), np.arange(turns + 1), points))[:, None]


def stem(levels: np.ndarray, places: np.ndarray, shift: int, rng: np.random.Generator) -> np.ndarray:
    """The frames at `places`, with another contrast, pitch and colour, at a power of 1."""
    bands = np.clip(np.arange(BANDS) + rng.integers(-shift, shift + 1), 0, BANDS - 1)
    powers = POWERS ** np.float32(rng.uniform(0.78, 1.1))
    whole, fraction = places.astype(int), np.float32(places % 1)[:, None]
    power = powers.take(levels.take(whole, axis=0)) * (1 - fraction)
    power += powers.take(levels.take(whole + 1, axis=0)) * fraction
    power = power.take(bands, axis=1) * equaliser(3.5, rng)
    return power * np.float32(LENGTH / (power.sum() + 1e-9))


def stretch(rng: np.random.Generator) -> np.ndarray:
    """Places in a clip that play it at another speed, which may waver."""
    speeds = drift(rng.choice([0, 0, 0.04, 0.1]), 8, rng)[:, 0] * np.exp(rng.normal(0, 0.06))
    places = np.cumsum(speeds * np.clip(speeds.mean(), 0.82, 1.17) / speeds.mean(), dtype=float)
    return places + rng.uniform(2, FRAMES - 5 - places[-1])


def any_of(clips: list[np.ndarray], rng: np.random.Generator) -> np.ndarray:
    return stem(clips[rng.integers(len(clips))], stretch(rng), 5, rng)


def free_notes(clips: Clips, rng: np.random.Generator) -> np.ndarray:
    """Pitched notes at a speed that changes too often to leave a pulse."""
    speeds = np.repeat(np.exp(rng.normal(-0.5, 0.9, LENGTH // 16)), 16)
    return stem(
        clips["bands"][rng.integers(len(clips["bands"]))][PITCHED_STEM],
        np.cumsum(speeds) % (FRAMES - 2),
        6,
        rng,
    )


def place_numbers(places: np.ndarray) -> np.ndarray:
    """Rows of a meter and a position from 0, as indices into `BAR_PLACES`."""
    firsts = np.array([BAR_PLACES.index((m, 1)) if (m, 1) in BAR_PLACES else 0 for m in range(8)])
    return np.where(places[:, 0] > 0, firsts[places[:, 0]] + places[:, 1], UNKNOWN)


def from_stems(
    bands: np.ndarray, heard: np.ndarray, places: np.ndarray, rng: np.random.Generator
) -> np.ndarray:
    heard = heard.copy()
    if heard.all() and (draw := rng.random()) < 0.3:
        heard[int(draw < 0.1)] = False
    power = np.zeros((LENGTH, BANDS), np.float32)
    if heard[DRUM_STEM]:
        power += stem(bands[DRUM_STEM], places, 4, rng) * decibels(rng.normal(-3.5, 5))
        if heard[PITCHED_STEM] and rng.random() < 0.2:  # the drums come in or drop out
            power[slice(*np.sort(rng.integers(-LENGTH // 3, LENGTH * 4 // 3, 2)).clip(0))] = 0
    if heard[PITCHED_STEM]:
        pitched = stem(bands[PITCHED_STEM], places + rng.uniform(-1, 1), 2, rng) * drift(2, 6, rng)
        power += smeared(pitched, rng.uniform(0.1, 0.5)) if rng.random() < 0.15 else pitched
    return power * np.float32(LENGTH / (power.sum() + 1e-9))


def music(clips: Clips, rng: np.random.Generator) -> Recording:
    index, places, draw = rng.integers(len(clips["bands"])), stretch(rng), rng.random()
    bands, heard, far = clips["bands"][index], clips["audible"][index], draw < 0.25
    power = (
        stem(bands[FAR if far else MASTER], places, 2, rng)
        if draw < 0.5
        else from_stems(bands, heard, places, rng)
    )
    if rng.random() < (0.45 if heard[PITCHED_STEM] else 0.2):
        power += any_of(clips["voice_bands"], rng) * decibels(rng.normal(-5, 4.5))
    if rng.random() < 0.1:  # a soloist in free time
        power += free_notes(clips, rng) * decibels(rng.normal(-9, 4))
    if far and rng.random() < 0.6:  # the audience is nearer than the band
        power += any_of(clips["noise_bands"], rng) * decibels(rng.uniform(-14, -1))
    count = np.interp(places, np.arange(FRAMES), clips["count"][index])
    bpm = 60 * FRAME_RATE * ndimage.uniform_filter1d(np.gradient(count), 129)
    place = place_numbers(clips["places"][index]).take(count.astype(int), mode="clip")
    return Recording(power, count, bpm, place, np.full(LENGTH, heard.any()))


def no_beat(clips: Clips, rng: np.random.Generator) -> Recording:
    """Speech, surroundings, or notes in free time."""
    kind = rng.choice(["voice_bands", "noise_bands", "notes"], p=[0.44, 0.48, 0.08])
    power = free_notes(clips, rng) if kind == "notes" else any_of(clips[kind], rng)
    if rng.random() < 0.3:
        power += any_of(clips["voice_bands"], rng) * decibels(rng.normal(-6, 6))
    nothing = np.full(LENGTH, np.nan)
    return Recording(power, nothing, nothing.copy(), np.full(LENGTH, UNKNOWN), np.zeros(LENGTH, bool))


def programme(clips: Clips, rng: np.random.Generator) -> Recording:
    """One piece, or what happens between pieces: a start, a break, a change of song."""
    draw = rng.random()
    recording = no_beat(clips, rng) if draw > 0.92 else music(clips, rng)
    cut = rng.integers(LENGTH // 8, LENGTH * 3 // 4)
    if draw < 0.05:
        pause = slice(cut, cut + rng.integers(60, 450))
        recording.power[pause], recording.sounding[pause] = 0, False
    elif draw < 0.22:
        other = no_beat(clips, rng) if draw < 0.12 else music(clips, rng)
        other.power *= decibels(rng.normal(-25, 15) if draw < 0.11 else rng.normal(0, 4))
        replaced = slice(cut, None) if 0.105 < draw < 0.12 else slice(cut)
        for name, column in vars(recording).items():
            column[replaced] = getattr(other, name)[replaced]
    if rng.random() < 0.3:
        recording.power += any_of(clips["noise_bands"], rng) * decibels(rng.uniform(-35, -6))
    return recording
