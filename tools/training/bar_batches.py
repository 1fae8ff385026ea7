"""Examples for the bar network. Clips are mixed and cut into beats once; each batch splices those anew."""

import numpy as np
import torch

from rtbeat.dsp.bands import BANDS, BandChanges
from rtbeat.dsp.frames import FRAME_RATE, STEP
from rtbeat.dsp.pitch import PITCH_HERTZ, PITCHES
from rtbeat.model import beat_features as features
from training.batches import Batch
from training.capture import captured, decibels, make_grain
from training.meters import bar_pattern
from training.mixing import UNKNOWN, place_numbers
from training.shards import DRUM_STEM, FAR, FRAMES, MASTER, PITCHED_STEM, POWERS, Clips

LENGTH = 48  # beats in an example
TRACKING_ERROR = 1.0  # frames by which a tracker's beats are off
UNPITCHED_WEIGHT = 3  # drummers and metronomes are few, and have no chords to go by
MIXES = ("stems", "one stem", "master", "far")


def gains_for(mix: str, audible: np.ndarray, rng: np.random.Generator) -> dict[int, np.ndarray]:
    if mix == "one stem" and audible.all():
        return {DRUM_STEM if rng.random() < 0.45 else PITCHED_STEM: decibels(0)}
    if mix in ("master", "far"):
        return {MASTER if mix == "master" else FAR: decibels(0)}
    return {DRUM_STEM: decibels(rng.normal(-2, 5)), PITCHED_STEM: decibels(0)}


def in_beats(clips: Clips, index: int, mix: str, grain: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    """One mix of a clip as (beats, 2, COLUMNS): each beat from its onset on, without the first."""
    gains = gains_for(mix, clips["audible"][index], rng)
    sources = [
        (clips["bands"][index][each], clips["pitches"][index][each], gain) for each, gain in gains.items()
    ]
    for name, chance, level in (("voice", 0.4, -6), ("noise", 0.6 if mix == "far" else 0.3, -13)):
        if rng.random() < chance:
            other = rng.integers(len(clips[f"{name}_bands"]))
            sources.append(
                (
                    clips[f"{name}_bands"][other],
                    clips[f"{name}_pitches"][other],
                    decibels(rng.normal(level, 5)),
                )
            )
    power = captured(sum(POWERS.take(bands) * gain for bands, _, gain in sources), grain, rng)
    pitches = sum(POWERS.take(pitches) * gain for _, pitches, gain in sources)
    pitches *= decibels(rng.normal(0, 6) * np.linspace(-1, 1, PITCHES) + rng.normal(0, 1.5, PITCHES))
    if rng.random() < 0.2:
        pitches /= 1 + (rng.uniform(50, 300) / PITCH_HERTZ) ** 4
    (rises, notes), _ = BandChanges().process(power.reshape(-1, STEP, BANDS))
    count = clips["count"][index]
    beats = np.arange(int(count[-1 - 2 * STEP]) + 1)
    frames = np.interp(beats, count, np.arange(FRAMES)) + rng.normal(
        rng.normal(0, TRACKING_ERROR), TRACKING_ERROR, len(beats)
    )
    edges = np.interp(np.arange(4, 4 * beats[-1] + 1) / 4 + features.SIXTEENTHS[2], beats, frames)
    halves = features.half_beats(rises.reshape(-1, BANDS), notes[:, :BANDS], pitches, edges)
    return halves.reshape(-1, 2, features.COLUMNS).astype(np.float16)


def spliced(places: np.ndarray, rng: np.random.Generator) -> tuple[np.ndarray, np.ndarray]:
    """Which beats to play, and their new places: as they are, with a short bar, or in other meters."""
    order, draw = np.arange(len(places)), rng.random()
    ones = np.flatnonzero(places[:-3, 1] == 0)
    if draw > 0.36 or len(ones) < 6 or (places[:, 0] != 4).any() or (np.diff(ones) != 4).any():
        return order, places
    meters = np.full(len(ones), rng.choice([3, 5, 7], p=[0.24, 0.38, 0.38]) if draw < 0.2 else 4)
    change = rng.integers(2, len(ones) - 2)
    if draw < 0.06:
        meters[slice(change) if rng.random() < 0.5 else slice(change, None)] = 4
    lengths = meters.copy()
    if draw >= 0.2:
        lengths[change] = rng.choice([2, 2, 3])
    patterns = {length: np.abs(bar_pattern(length, rng)) for length in sorted(set(lengths.tolist()))}
    order = np.concatenate([one + patterns[length] for one, length in zip(ones, lengths, strict=True)])
    positions = np.concatenate([np.arange(length) for length in lengths])
    return order, np.stack([np.repeat(meters, lengths), positions], axis=1)


class BarBatches:
    """Batch `number` is always the same for the same clips and seed."""

    def __init__(self, clips: Clips, size: int, seed: int) -> None:
        self.size, self.seed, self.examples = size, seed, []
        rng = np.random.default_rng(seed)
        grain = make_grain(rng)
        for index, (places, count) in enumerate(zip(clips["places"], clips["count"], strict=True)):
            if places[0, 0] and clips["audible"][index].any():
                mixes = [in_beats(clips, index, mix, grain, rng) for mix in MIXES]
                period = FRAMES / FRAME_RATE / (count[-1] - count[0])
                example = mixes, places[1 : len(mixes[0]) + 1].astype(int), period
                self.examples += [example] * (
                    1 if clips["audible"][index][PITCHED_STEM] else UNPITCHED_WEIGHT
                )

    def __getitem__(self, number: int) -> Batch:
        rng = np.random.default_rng([self.seed, number])
        beats = np.zeros((self.size, features.MEMORY + LENGTH, 2, features.COLUMNS), np.float32)
        labels, periods = np.full((self.size, LENGTH), UNKNOWN), np.zeros((self.size, LENGTH), np.float32)
        for rows, label, period in zip(beats[:, features.MEMORY :], labels, periods, strict=True):
            mixes, places, period[:] = self.examples[rng.integers(len(self.examples))]
            order, places = spliced(places, rng)
            kept = slice(first := rng.integers(max(len(order) - LENGTH, 8)), first + LENGTH + 1)
            halves = mixes[rng.integers(len(mixes))][order[kept]]
            if rng.random() < 0.3:  # the mix changes at a bar line, as between sections
                change = rng.choice([0, *np.flatnonzero(places[kept, 1] == 0)])
                halves[change:] = mixes[rng.integers(2)][order[kept][change:]]
            if rng.random() < 0.06:  # a break
                halves[rng.integers(len(halves)) :][: rng.integers(2, 12)] = 0
            count = len(halves) - 1
            rows[:count, 0], rows[:count, 1] = halves[:-1, 1], halves[1:, 0]
            label[:count], period[:] = place_numbers(places[kept][1:]), period * np.exp(rng.normal(0, 0.12))
            # Real recordings never repeat as exactly as rendered ones, and their notes are less clear.
            for columns, most in (
                (features.CHROMA, 0.5),
                (features.RISES, 0.4),
                (slice(features.LEVELS.start, None), 0.12),
            ):
                part = rows[:count, :, columns]
                part *= 1 + (rng.random(part.shape, np.float32) - 0.5) * (3 * rng.uniform(0, most))
            rows[..., features.CHROMA] *= rng.uniform(0.5, 1.2)
        chords, traits = features.describe(beats, periods)
        return {
            name: torch.from_numpy(each)
            for name, each in (("chords", chords), ("traits", traits), ("bar", labels))
        }
