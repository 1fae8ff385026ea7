"""Make other meters, and short bars, out of music in four."""

from dataclasses import replace

import numpy as np

from training.score import DRUMS, SNARES, Part, Score

EARLY = 0.1  # beats by which a note may anticipate the beat that it belongs to
LIGHT = -1  # the second beat, without its snare
GROUPINGS = {2: [[2]], 3: [[3]], 4: [[2, 2]], 5: [[3, 2], [2, 3]], 7: [[2, 2, 3], [2, 2, 3], [3, 2, 2]]}
WEAK_BEATS = {2: [[1], [3]], 3: [[1, 3], [LIGHT, 1], [LIGHT, 3], [2, 3], [1, 2]]}  # of a group of each size


def bar_pattern(length: int, rng: np.random.Generator) -> list[int]:
    """For each beat of a bar of `length`, the beat of the four that is played there."""
    if length == 4:
        return [0, 1, 2, 3]
    pattern: list[int] = []
    for size in GROUPINGS[length][rng.integers(len(GROUPINGS[length]))]:
        pattern += [2 if pattern else 0, *WEAK_BEATS[size][rng.integers(len(WEAK_BEATS[size]))]]
    return pattern


def regrouped(score: Score, meters: np.ndarray, lengths: np.ndarray, rng: np.random.Generator) -> Score:
    """Bar `i` gets `lengths[i]` beats, which are labelled as the first ones of a bar of `meters[i]`."""
    patterns = {length: bar_pattern(length, rng) for length in sorted(set(lengths.tolist()))}
    sources = np.concatenate([patterns[length] for length in lengths])
    bars = np.repeat(np.arange(len(lengths)), lengths)
    positions = np.concatenate([np.arange(length) for length in lengths])
    old = 4 * bars + np.abs(sources)
    # Beats to the next bar line, before and after.
    old_room, room = 4 - np.abs(sources), lengths[bars] - positions

    def moved(part: Part) -> Part:
        beats, notes = np.nonzero(old[:, None] == np.floor(part.start + EARLY))
        part = part.where(notes)
        into_beat = part.start - old[beats]
        held = part.length + into_beat > old_room[beats] - 0.5  # up to the bar line, wherever that now is
        stretched, clipped = part.length + (room - old_room)[beats], np.minimum(part.length, room[beats])
        part = replace(part, start=beats + into_beat, length=np.where(held, stretched, clipped).clip(0.1))
        return part.where(
            ~((sources[beats] == LIGHT) & (part.program == DRUMS) & np.isin(part.pitch, SNARES))
        )

    parts = [part for part in map(moved, score.parts) if len(part.start)]
    return replace(score, parts=parts, meter=int(meters[0]), places=np.stack([meters[bars], positions], 1))


def in_triplets(score: Score) -> Score:
    """The first three sixteenths of each beat become its three eighths, as in 6/8 or 12/8."""
    beats = np.arange(-1, score.beat_count + 16)[:, None]
    old, new = np.add(beats, [0, 0.65, 0.9]).ravel(), np.add(beats, [0, 0.65 * 4 / 3, 0.9]).ravel()
    parts = [part.where((part.start + EARLY) % 1 < 0.75).warped(old, new) for part in score.parts]
    return replace(score, parts=[part for part in parts if len(part.start)])
