"""Excerpts of full songs, kept only where the file's grid describes the notes."""

from dataclasses import replace
from pathlib import Path

import numpy as np

from training.score import SNARES, Score, UnusableError, read_score


def song_excerpt(path: Path, seconds: float, rng: np.random.Generator) -> Score:
    song = read_score(path)
    check_grid(song)
    song = counted_by_backbeat(song)
    count = seconds * song.bpm / 60
    bars = int((song.beat_count - count) // song.meter)
    if bars < 1 or not 52 <= song.bpm <= 230:
        raise UnusableError(path)
    song = replace(song, bar_known=bar_is_plausible(song))
    excerpt = song.excerpt(song.meter * rng.integers(bars), count)
    check_grid(excerpt)
    return excerpt


def check_grid(score: Score) -> None:
    """Most notes must lie on sixteenths or triplets, and more of them on the beat than anywhere else."""
    if not score.parts:
        raise UnusableError
    twelfths = np.concatenate([part.start for part in score.parts]) * 12
    slots = np.round(twelfths).astype(int) % 12
    shares = np.bincount(slots, minlength=12) / len(slots)
    if (
        len(slots) < 60
        or shares[[0, 3, 4, 6, 8, 9]].sum() < 0.75
        or shares[0] < max(0.24, 0.8 * shares.max())
    ):
        raise UnusableError


def snare_shares(score: Score) -> np.ndarray:
    """The share of the snare's weight on each eighth of a bar of four."""
    weights = np.zeros(16)
    for part in score.drums:
        snare = part.where(np.isin(part.pitch, SNARES))
        weights += np.bincount(np.round(snare.start * 4).astype(int) % 16, snare.velocity**2, 16)
    return weights[::2] / max(weights.sum(), 1)


def counted_by_backbeat(score: Score) -> Score:
    """Files are often written at half or twice the tempo that a listener taps; the snare tells."""
    if score.meter % 2:
        return score
    shares = snare_shares(score)
    if shares[1::2].sum() > 0.7 and shares[1::2].min() > 0.1 and score.bpm < 110:
        return replace(score.recounted(2), meter=4)
    if shares[4] > 0.6 and score.bpm > 125:
        return replace(score.recounted(0.5), meter=4, bar_known=score.meter == 4)
    return score


def bar_is_plausible(score: Score) -> bool:
    """True if the harmony changes most on the file's first beats, and the snare avoids them."""
    count = (int(score.beat_count) // score.meter + 2) * score.meter
    chroma = np.full((count, 12), 1e-3)
    for part in score.pitched:
        for later in range(4):
            beat = np.minimum((part.start + 0.6).astype(int) + later, count - 1)
            np.add.at(chroma, (beat, part.pitch % 12), np.clip(part.length - later, 0, 1))
    chroma /= np.linalg.norm(chroma, axis=1, keepdims=True)
    change = 1 - (chroma * np.roll(chroma, 1, axis=0)).sum(axis=1)
    by_position = change.reshape(-1, score.meter).mean(axis=0)
    snare_on_one = score.meter == 4 and snare_shares(score)[0] > 0.3
    return bool(score.bar_known and by_position[0] >= 0.95 * by_position.max() and not snare_on_one)
