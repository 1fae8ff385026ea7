"""Vary a score as bands do, and set it in time as players do."""

from dataclasses import replace
from pathlib import Path

import numpy as np

from training import genres
from training.drum_parts import performance
from training.meters import in_triplets, regrouped
from training.score import DRUMS, Part, Score

PIANOS, GUITARS = (0, 0, 1, 2, 6), (24, 25, 25, 26, 27, 105)
STRINGS, WINDS = (40, 41, 42, 48, 48, 49, 45), (48, 60, 68, 70, 71, 73)
SOLOISTS = (PIANOS, GUITARS, STRINGS, STRINGS + WINDS)


def rearranged(score: Score, drummers: list[Path], rng: np.random.Generator) -> Score:
    """Another drummer or genre, other instruments, a swing, or no band at all."""
    count, drums, pitched = score.beat_count, score.drums, score.pitched
    draw, plain = rng.random(), score.meter == 4 and is_straight(score)
    if draw < 0.08:
        drums, pitched = [], played_by(SOLOISTS[rng.integers(len(SOLOISTS))], pitched, rng)
        pitched = [part for part in pitched if rng.random() < 0.6] or pitched
    elif draw < 0.24 and drummers and plain:
        takes = [performance(drummers[index], count, rng) for index in rng.integers(len(drummers), size=2)]
        take = min(takes, key=lambda take: abs(np.log(take.bpm / score.bpm)))
        drums = take.parts if take.meter == 4 and 0.75 < take.bpm / score.bpm < 1.33 else drums
    elif draw < 0.55 and plain and pitched:
        return genres.remixed(score, rng)
    if pitched and score.meter == 4 and plain and rng.random() < 0.2:
        pitched = [*pitched, genres.strummed(pitched, count, rng)]
    parts = drums + [revoiced(part, rng) for part in pitched if rng.random() < 0.9]
    score = replace(score, parts=[part for part in parts if len(part.start)])
    if score.parts and rng.random() < 0.16 and is_straight(score):
        score = swung(score, 0.5 if score.bpm < 105 and rng.random() < 0.5 else 1, rng.uniform(0.56, 0.7))
    return score


def played_by(programs: tuple[int, ...], parts: list[Part], rng: np.random.Generator) -> list[Part]:
    return [replace(part, program=int(rng.choice(programs))) for part in parts]


def chamber_version(score: Score, rng: np.random.Generator) -> Score:
    """Music for voice and piano on the piano alone, on guitars, or on strings and winds."""
    draw = rng.random()
    if draw < 0.25:
        return score
    return replace(
        score, parts=played_by(SOLOISTS[0 if draw < 0.45 else rng.integers(1, 4)], score.parts, rng)
    )


def in_any_meter(score: Score, rng: np.random.Generator) -> Score:
    """Now and then, music in four gets another meter, a dotted beat, a change of meter or a short bar."""
    draw, bars = rng.random(), int(score.beat_count) // 4 + 1
    if score.meter != 4 or not score.bar_known or not score.parts or draw > 0.21:
        return score
    if draw > 0.17:
        if score.bpm > 135 or score.ducked or not is_straight(score):
            return score
        score, twos = replace(in_triplets(score), bpm=max(0.7 * score.bpm, 52)), np.full(bars, 2)
        return regrouped(score, twos, twos, rng) if rng.random() < 0.6 else score
    meters = np.full(bars, rng.choice([3, 5, 7], p=[0.5, 0.27, 0.23]) if draw < 0.12 else 4)
    lengths, change = meters.copy(), rng.integers(bars // 5, bars // 2 + 1)
    if draw < 0.015:
        meters[slice(change) if rng.random() < 0.5 else slice(change, None)] = 4
        lengths = meters
    elif draw >= 0.12:
        lengths[change] = rng.choice([2, 2, 3])
    return regrouped(score, meters, lengths, rng)


def is_straight(score: Score) -> bool:
    slots = np.round(np.concatenate([part.start for part in score.parts]) * 12) % 12
    return bool(np.mean(slots == 6) > 3 * np.mean(slots == 8))


def revoiced(part: Part, rng: np.random.Generator) -> Part:
    draw = rng.random()
    if draw < 0.3 and part.program < 96:
        return replace(part, program=int(part.program // 8 * 8 + rng.integers(8)))
    if draw < 0.4 and not part.is_bass:
        return replace(part, program=int(rng.choice([rng.integers(32), rng.integers(40, 96), 29, 30])))
    return part


def swung(score: Score, unit: float, ratio: float) -> Score:
    """Move the middle of every `unit` beats to `ratio` of the way."""
    units = np.arange(-1, score.beat_count / unit + 16)[:, None]
    old, new = (unit * np.add(units, [0, 0.5])).ravel(), (unit * np.add(units, [0, ratio])).ravel()
    return replace(score, parts=[part.warped(old, new) for part in score.parts])


def beat_times(score: Score, rng: np.random.Generator) -> np.ndarray:
    """Seconds of beats -1, 0, 1, ...: machine-steady, drifting like a band, or with rubato."""
    count = int(score.beat_count) + 18
    depth = (not score.ducked) * rng.choice(
        [0, 0.008, 0.02, 0.035] if score.drums else [0.005, 0.02, 0.04, 0.08], p=[0.35, 0.35, 0.2, 0.1]
    )
    cycles = np.arange(count)[:, None] / rng.uniform([6, 14, 30], [14, 30, 90]) + rng.random(3)
    sway = np.sin(2 * np.pi * cycles) @ [0.5, 0.7, 1] + rng.normal(0, 0.35, count)
    if not score.drums:  # soloists slow down towards the end of each phrase
        phrase = score.meter * rng.choice([2, 4, 4, 8])
        sway += rng.uniform(0, 3) * ((np.arange(count) - 1) % phrase / phrase) ** 6
    periods = 60 / score.bpm * np.exp(rng.normal(0, 0.03) + depth * sway)
    return np.cumsum(periods) - periods[:2].sum()


def performed(score: Score, times: np.ndarray, rng: np.random.Generator) -> list[Part]:
    """The parts in seconds, transposed, rebalanced and played with human error."""
    sloppiness = rng.choice([0, 0.004, 0.008, 0.014]) * (1 if score.drums else 1.5) * (not score.ducked)
    shift, parts = rng.integers(-4, 5), []
    for part in score.parts:
        part = part.warped(np.arange(len(times)) - 1, times)
        kit, size = part.program == DRUMS, len(part.start)
        spread = sloppiness * (0.7 if kit else rng.uniform(0.7, 2))
        start = part.start + rng.normal(0 if kit else rng.normal(0, spread / 2), spread, size)
        velocity = np.clip(part.velocity * rng.normal(1, 0.03 + 8 * sloppiness, size), 8, 127)
        volume = int(np.clip(part.volume * rng.uniform(0.65, 1.2), 30, 127))
        pitch = part.pitch if kit else np.clip(part.pitch + shift, 12, 115)
        parts.append(Part(part.program, np.maximum(start, 0), part.length, pitch, velocity, volume))
    return parts
