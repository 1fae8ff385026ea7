"""Rendered clips on disk: band and pitch powers at one byte each."""

from pathlib import Path

import numpy as np

FRAMES = 2400  # in a clip: about 28 s
MOST_BEATS = 128
DRUM_STEM, PITCHED_STEM, MASTER, FAR = range(4)  # the versions of a clip
STEPS_PER_DECADE, FLOOR_DECADE = 20, -10  # half a decibel a step, from -100 dB
POWERS = np.float32(10 ** (np.arange(256) / STEPS_PER_DECADE + FLOOR_DECADE))

Clips = dict[str, list[np.ndarray]]


def encode(power: np.ndarray) -> np.ndarray:
    levels = (np.log10(power + 1e-20) - FLOOR_DECADE) * STEPS_PER_DECADE
    return np.clip(np.round(levels), 0, 255).astype(np.uint8)


def save_shard(path: Path, arrays: dict[str, np.ndarray]) -> None:
    """Appears whole or not at all, so an interrupted run can go on."""
    unfinished = path.with_suffix(".part")
    with unfinished.open("wb") as file:
        np.savez(file, **arrays)
    unfinished.replace(path)


def load_shards(paths: list[Path]) -> Clips:
    """For each name, the arrays of all clips."""
    clips: Clips = {}
    for path in paths:
        with np.load(path) as shard:
            for name in shard:
                clips.setdefault(name, []).extend(shard[name])
    return clips
