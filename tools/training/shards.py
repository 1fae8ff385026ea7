"""Rendered clips on disk: band powers at one byte each."""

from pathlib import Path

import numpy as np

FRAMES = 1792  # in a clip: about 21 s
STEPS_PER_DECADE, FLOOR_DECADE = 20, -10  # half a decibel a step, from -100 dB
POWERS = np.float32(10 ** (np.arange(256) / STEPS_PER_DECADE + FLOOR_DECADE))


def encode(power: np.ndarray) -> np.ndarray:
    levels = (np.log10(power + 1e-20) - FLOOR_DECADE) * STEPS_PER_DECADE
    return np.clip(np.round(levels), 0, 255).astype(np.uint8)


def save_shard(path: Path, arrays: dict[str, np.ndarray]) -> None:
    """Appears whole or not at all, so an interrupted run can go on."""
    unfinished = path.with_suffix(".part")
    with unfinished.open("wb") as file:
        np.savez(file, **arrays)
    unfinished.replace(path)


def load_shards(paths: list[Path]) -> dict[str, list[np.ndarray]]:
    """For each name, the arrays of all clips."""
    clips: dict[str, list[np.ndarray]] = {}
    for path in paths:
        with np.load(path) as shard:
            for name in shard:
                clips.setdefault(name, []).extend(shard[name])
    return clips
