"""What the bar network hears: the sound of each beat, and how like earlier beats it is.

A beat is heard from the off-beat before it, so that it is complete before the next one must be handed over.
"""

from itertools import pairwise
from typing import NamedTuple

import numpy as np

from rtbeat.dsp.arrays import Floats
from rtbeat.dsp.bands import BANDS
from rtbeat.dsp.frames import STEP
from rtbeat.dsp.memory import SILENCE
from rtbeat.dsp.pitch import PITCH_HOP, PITCHES

OCTAVE, REGISTERS = 12, 3  # bass, middle and treble, of two octaves each
GROUP_EDGES = (0, 2, 4, 7, 11, 17, 24, 32, 40, 48, 56, 64, BANDS)  # bands
GROUPS = len(GROUP_EDGES) - 1
# The edges of a beat's four sixteenths, in periods from the beat. Each is centred on its stroke.
SIXTEENTHS = np.arange(-2.5, 2) / 4
PITCH_LAG = PITCH_HOP - 1  # frames by which a pitch spectrum's middle precedes that of its last frame
COMPRESSION = 3  # the logarithm sets in this far below the mean semitone
NEIGHBOURS = 3  # semitones either side, above whose mean a note must stand
LAGS = np.array([1, 2, 3, 4, 5, 6, 7, 8, 10, 12, 14, 16])  # beats; one and two bars of every meter
MEMORY = int(LAGS[-1])
FAINT_CHROMA = 0.5  # keeps the chroma of drums and noise from being blown up
# These bring the traits to about unit size.
RISE_GAIN, LEVEL_GAIN, SPECTRUM_GAIN = 5, 0.7, 0.25
USUAL_PERIOD = 0.5  # seconds

# The columns for half a beat.
CHROMA = slice(0, REGISTERS * OCTAVE)
RISES = slice(CHROMA.stop, CHROMA.stop + 2 * GROUPS)
LEVELS = slice(RISES.stop, RISES.stop + 2 * GROUPS)
SPECTRUM = slice(LEVELS.stop, LEVELS.stop + BANDS)
COLUMNS = SPECTRUM.stop

CHROMAS = 6  # both halves of this beat and of the last, the beat before that, and the mean of all in memory
LIKENESSES = 5  # of the bass, the chord, the off-beat's notes, the rhythm and the spectrum
CHORD_ROWS = CHROMAS * REGISTERS
TRAITS = 2 * (LEVELS.stop - RISES.start) + LIKENESSES * len(LAGS) + 1  # the last is the tempo

_GROUPING = np.stack([np.isin(range(BANDS), range(*e)) / (e[1] - e[0]) for e in pairwise(GROUP_EDGES)], 1)
_NEAR = np.abs(np.arange(PITCHES) - np.arange(PITCHES)[:, None]) <= NEIGHBOURS
_PEAKS = np.eye(PITCHES) - _NEAR / _NEAR.sum(axis=0)
_ROTATIONS = (np.arange(OCTAVE) + np.arange(OCTAVE)[:, None]) % OCTAVE


class Description(NamedTuple):
    chords: Floats  # (..., beats, CHORD_ROWS, OCTAVE): the chroma of this beat and of those before
    traits: Floats  # (..., beats, TRAITS): rhythm, timbre, tempo and the likeness to earlier beats


def half_beats(rises: Floats, levels: Floats, pitches: Floats, edges: Floats) -> Floats:
    """A row of `COLUMNS` for each two sixteenths between `edges`, which are in frames.

    `rises` has a row of bands for each frame, `levels` for each step, and `pitches` a spectrum for each
    `PITCH_HOP`. All three begin with frame 0.
    """
    loudness = _means(np.sqrt(pitches), (edges[::2] + PITCH_LAG - PITCH_HOP / 2 + 1) / PITCH_HOP)
    loudness *= COMPRESSION / (loudness.mean(axis=1, keepdims=True) + SILENCE)
    notes = np.maximum(np.log1p(loudness) @ _PEAKS, 0)
    chroma = notes.reshape(len(notes), REGISTERS, -1, OCTAVE).sum(axis=2)
    rise, level = _means(rises, edges + 0.5) @ _GROUPING, _means(levels, (edges + 0.5) / STEP)
    columns = chroma, rise, level @ _GROUPING, (level[::2] + level[1::2]) / 2
    return np.concatenate([each.reshape(len(notes), -1) for each in columns], axis=1, dtype=np.float32)


def describe(beats: Floats, periods: Floats) -> Description:
    """`beats` is (..., MEMORY + count, 2, COLUMNS), with zeros before the first. `periods` are seconds."""
    *lead, total, _, _ = beats.shape
    now = slice(MEMORY, None)
    chroma = beats[..., CHROMA].reshape(*lead, total, 2, REGISTERS, OCTAVE)
    halves, whole = chroma.reshape(*lead, total, -1, OCTAVE), chroma.mean(axis=-3)
    sums = whole.cumsum(axis=-3)
    key = (sums[..., now, :, :] - sums[..., :-MEMORY, :, :]) / MEMORY
    earlier = halves[..., MEMORY - 1 : -1, :, :], whole[..., MEMORY - 2 : -2, :, :]
    chords = np.concatenate((halves[..., now, :, :], *earlier, key), axis=-2)

    before, after = chroma[..., 0, :, :], chroma[..., 1, :, :]
    rises, levels = (beats[..., columns].reshape(*lead, total, -1) for columns in (RISES, LEVELS))
    views = (
        _unit(after[..., 0, :]),
        _unit(after[..., 1:, :].sum(axis=-2)),
        _unit(before.sum(axis=-2)),
        _unit(rises),
        beats[..., 1, SPECTRUM] * SPECTRUM_GAIN,
    )
    octaves = np.log2(periods / USUAL_PERIOD)[..., None]
    heard = rises[..., now, :] * RISE_GAIN, levels[..., now, :] * LEVEL_GAIN - 1, octaves
    return Description(chords, np.concatenate((*heard, *map(_likeness, views)), axis=-1, dtype=np.float32))


def transpositions(chords: Floats) -> Floats:
    """`chords` in all twelve keys: (..., OCTAVE, CHORD_ROWS * OCTAVE)."""
    return chords[..., _ROTATIONS].swapaxes(-3, -2).reshape(*chords.shape[:-2], OCTAVE, -1)


def _means(rows: Floats, edges: Floats) -> Floats:
    """The mean of `rows` from each edge to the next, where row `i` spans `i` to `i + 1`."""
    edges = edges.clip(0, len(rows))
    whole = np.minimum(edges.astype(np.intp), len(rows) - 1)
    sums = rows.cumsum(axis=0)[whole] - (whole + 1 - edges)[:, None] * rows[whole]
    means: Floats = (sums[1:] - sums[:-1]).clip(0) / np.maximum(edges[1:] - edges[:-1], SILENCE)[:, None]
    return means


def _unit(rows: Floats) -> Floats:
    scaled: Floats = rows / np.sqrt(np.square(rows).sum(axis=-1, keepdims=True) + FAINT_CHROMA**2)
    return scaled


def _likeness(rows: Floats) -> Floats:
    """For each beat and lag: 1 for the same sound, falling with the distance. 0 before the first beat."""
    products = rows @ rows.swapaxes(-1, -2)
    later = np.arange(MEMORY, rows.shape[-2])[:, None]
    own, other = products[..., later, later], products[..., later - LAGS, later - LAGS]
    distances = np.sqrt(np.maximum(own + other - 2 * products[..., later, later - LAGS], 0))
    likeness: Floats = (2 * np.exp(-distances) - 1) * (other > 0)
    return likeness
