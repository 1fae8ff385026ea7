"""A song's sections: where its sound changes, and where a passage that comes again begins and ends."""

from itertools import pairwise
from string import ascii_uppercase

import numpy as np
from scipy.ndimage import uniform_filter1d

from rtbeat.dsp.arrays import Floats
from rtbeat.songbook.song import Section
from rtbeat.songbook.sound import FAINT_CHROMA, Sound, directions

SHORTEST, LONGEST = 2, 32  # bars
USUAL_LENGTH = 10  # bars
REACH = 4  # bars either side of a line that are compared
REPEATED = 0.45  # the least mean cosine of the notes of two passages that are the same
FLOOR = 0.2  # a cosine that chance gives
CONTRAST_WEIGHT = 0.5
SECTION_COST, LENGTH_COST, WHOLE_PHRASES = 0.7, 1.0, 0.5  # in deviations of the novelty


def find_sections(sound: Sound, beats: Floats, lines: list[int]) -> tuple[Section, ...]:
    """Named A, B, and so on. A section that comes again has the same letter."""
    if len(lines) <= 2 * REACH:
        return (Section(1, ascii_uppercase[0]),)
    times = beats[lines]
    chroma, _ = sound.between(np.interp(np.arange(2 * len(lines) - 1) / 2, range(len(lines)), times))
    notes = directions(chroma, FAINT_CHROMA).reshape(len(lines) - 1, -1)
    alike = notes @ notes.T / 2
    starts = _best_starts(_novelty(alike))
    names: list[str] = []
    spans = list(pairwise((*starts, len(alike))))
    for number, span in enumerate(spans):
        scores = [_agreement(alike, span, earlier) for earlier in spans[:number]]
        new = ascii_uppercase[len(set(names)) % len(ascii_uppercase)]
        names.append(names[np.argmax(scores)] if max(scores, default=0) > REPEATED else new)
    return tuple(Section(start + 1, name) for start, name in zip(starts, names, strict=True))


def _novelty(alike: Floats) -> Floats:
    """For each bar line: how much a repeat begins or ends there, and how unlike its two sides are."""
    count, edges, contrasts = len(alike), np.zeros(len(alike)), np.zeros(len(alike))
    padded = np.pad(alike * ~np.eye(count, dtype=bool), ((0, 0), (REACH, REACH)))
    for bar in range(SHORTEST, count - 1):
        reach = min(REACH, bar, count - bar)
        before, after = (
            np.array([padded[bar + at, REACH + at : REACH + at + count + 1] for at in side])
            for side in (range(-reach, 0), range(reach))
        )
        steps = np.abs(after.mean(axis=0).clip(FLOOR) - before.mean(axis=0).clip(FLOOR))
        sharpness = FLOOR + abs(after[0] - before[-1])[steps.argmax()]
        edges[bar] = np.linalg.norm(steps) * sharpness * (reach / REACH) ** 0.5
        near = alike[bar - reach : bar + reach, bar - reach : bar + reach] * ~np.eye(2 * reach, dtype=bool)
        sides = np.repeat((1, -1), reach)
        contrasts[bar] = sides @ near @ sides / reach / REACH
    return _peaks(edges) + CONTRAST_WEIGHT * _peaks(contrasts)


def _peaks(curve: Floats) -> Floats:
    """In deviations above the neighbours."""
    above = curve - uniform_filter1d(curve, 2 * REACH + 1)
    standard: Floats = above / (above.std() + 1e-6)
    return standard


def _best_starts(novelty: Floats) -> list[int]:
    """Dynamic programming, which prefers sections of whole phrases and of a usual length."""
    count = len(novelty)
    best: list[tuple[float, list[int]]] = [(0.0, [])]
    for end in range(1, count + 1):
        options = []
        for start in range(max(end - LONGEST, 0), end - SHORTEST + 1):
            length, (score, starts) = end - start, best[start]
            score += novelty[start] * (start > 0) - SECTION_COST + WHOLE_PHRASES * (length % REACH == 0)
            # An introduction and an ending may be short.
            stretch = np.log2(length / USUAL_LENGTH) * (length > USUAL_LENGTH or 0 < start < end < count)
            options.append((score - LENGTH_COST * stretch**2, [*starts, start]))
        best.append(max(options, default=(-np.inf, [])))
    return best[-1][1]


def _agreement(alike: Floats, one: tuple[int, int], other: tuple[int, int]) -> float:
    return float(np.diagonal(alike[slice(*one), slice(*other)]).mean())
