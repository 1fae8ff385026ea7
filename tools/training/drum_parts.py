"""Drummers' performances on an electronic kit."""

from dataclasses import replace
from pathlib import Path

import numpy as np

from training.score import Score, UnusableError, read_score

ROLAND_TO_GENERAL_MIDI = {22: 42, 26: 46, 58: 43}


def performance(path: Path, count: float, rng: np.random.Generator) -> Score:
    """`count` beats of a drummer, looped if the take is shorter."""
    take = read_score(path)
    length = int(take.beat_count + 0.5) // take.meter * take.meter
    if length < 4 * take.meter or not take.drums:
        raise UnusableError(path)
    part = take.excerpt(0, length - 0.1).drums[0]
    part = replace(part, pitch=np.array([ROLAND_TO_GENERAL_MIDI.get(pitch, pitch) for pitch in part.pitch]))
    first = take.meter * rng.integers(length // take.meter)
    repeats = [replace(part, start=part.start + shift) for shift in range(0, int(first + count) + 1, length)]
    return replace(take, parts=repeats).excerpt(first, count)
