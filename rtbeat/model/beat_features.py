"""What the bar network hears: the sound of each beat, and how like earlier beats it is.

A beat is heard from the off-beat before it, so that it is complete before the next one must be handed over.
"""

from functools import cache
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

_GROUPING = np.stack(
    [np.isin(range(BANDS), range(*e)) / (e[1] - e[0]) for e in pairwise(GROUP_EDGES)], 1, dtype=np.float32
)
_MEAN_PITCH = np.full((PITCHES, 1), 1 / PITCHES, np.float32)
_NEAR = np.abs(np.arange(PITCHES) - np.arange(PITCHES)[:, None]) <= NEIGHBOURS
_PEAKS = (np.eye(PITCHES) - _NEAR / _NEAR.sum(axis=0)).astype(np.float32)
# These add up the two octaves of each register, and the registers.
_OCTAVES = np.kron(np.eye(REGISTERS), np.tile(np.eye(OCTAVE), (2, 1))).astype(np.float32)
_REGISTERS = np.tile(np.eye(OCTAVE, dtype=np.float32), (REGISTERS, 1))
_NOTES = np.arange(CHORD_ROWS * OCTAVE)
_ROTATIONS = _NOTES // OCTAVE * OCTAVE + (_NOTES + np.arange(OCTAVE)[:, None]) % OCTAVE


class Description(NamedTuple):
    chords: Floats  # (..., beats, CHORD_ROWS, OCTAVE): the chroma of this beat and of those before
    traits: Floats  # (..., beats, TRAITS): rhythm, timbre, tempo and the likeness to earlier beats


def half_beats(rises: Floats, levels: Floats, pitches: Floats, edges: Floats) -> Floats:
    """A row of `COLUMNS` for each two sixteenths between `edges`, which are in frames.

    `rises` has a row of bands for each frame, `levels` for each step, and `pitches` a spectrum for each
    `PITCH_HOP`. All three begin with frame 0.
    """
    loudness = _means(np.sqrt(pitches), (edges[::2] + (PITCH_LAG - PITCH_HOP / 2 + 1)) / PITCH_HOP)
    loudness *= COMPRESSION / (loudness @ _MEAN_PITCH + SILENCE)
    chroma = np.maximum(np.log1p(loudness) @ _PEAKS, 0) @ _OCTAVES
    rise, level = _means(rises @ _GROUPING, edges + 0.5), _means(levels, (edges + 0.5) / STEP)
    columns = chroma, rise, level @ _GROUPING, (level[::2] + level[1::2]) / 2
    return np.concatenate([each.reshape(len(chroma), -1) for each in columns], axis=1, dtype=np.float32)


def describe(beats: Floats, periods: Floats) -> Description:
    """`beats` is (..., MEMORY + count, 2, COLUMNS), with zeros before the first. `periods` are seconds."""
    *lead, total, _, _ = beats.shape
    before, after = beats[..., 0, CHROMA], beats[..., 1, CHROMA]
    whole = (before + after) / 2
    now, last = slice(MEMORY, None), slice(MEMORY - 1, -1)
    rows = (each[..., when, :] for when in (now, last) for each in (before, after))
    chords = np.concatenate((*rows, whole[..., MEMORY - 2 : -2, :], _last_beats(total) @ whole), axis=-1)

    rises, levels = (beats[..., columns].reshape(*lead, total, -1) for columns in (RISES, LEVELS))
    views = np.zeros((LIKENESSES, *lead, total, BANDS), np.float32)
    views[0, ..., :OCTAVE] = after[..., :OCTAVE]
    views[1, ..., :OCTAVE] = after[..., OCTAVE:] @ _REGISTERS[OCTAVE:]
    views[2, ..., :OCTAVE] = before @ _REGISTERS
    views[3, ..., : rises.shape[-1]] = rises
    views[:4] /= np.sqrt(_squares(views[:4]) + FAINT_CHROMA**2)[..., None]
    views[4] = beats[..., 1, SPECTRUM] * SPECTRUM_GAIN
    octaves = np.log2(periods / USUAL_PERIOD)[..., None]
    heard = rises[..., now, :] * RISE_GAIN, levels[..., now, :] * LEVEL_GAIN - 1, octaves
    traits = np.concatenate((*heard, *_likeness(views)), axis=-1, dtype=np.float32)
    return Description(chords.reshape(*lead, -1, CHORD_ROWS, OCTAVE), traits)


def transpositions(chords: Floats) -> Floats:
    """`chords` in all twelve keys: (..., OCTAVE, CHORD_ROWS * OCTAVE)."""
    return chords.reshape(*chords.shape[:-2], -1).take(_ROTATIONS, axis=-1)


def _means(rows: Floats, edges: Floats) -> Floats:
    """The mean of `rows` from each edge to the next, where row `i` spans `i` to `i + 1`."""
    edges = np.minimum(np.maximum(edges, 0), len(rows))[:, None]
    starts, ends, tops = edges[:-1], edges[1:], np.arange(1, len(rows) + 1)
    shares = np.maximum(np.minimum(ends, tops) - np.maximum(starts, tops - 1), 0)
    means: Floats = (shares / np.maximum(ends - starts, SILENCE)).astype(np.float32) @ rows
    return means


@cache
def _last_beats(total: int) -> Floats:
    """Weights that give, for each beat after the first `MEMORY`, the mean of the last `MEMORY`."""
    ages = np.arange(MEMORY, total)[:, None] - np.arange(total)
    return ((ages >= 0) & (ages < MEMORY)) / np.float32(MEMORY)


def _squares(rows: Floats) -> Floats:
    sums: Floats = np.vecdot(rows, rows)
    return sums


def _likeness(rows: Floats) -> Floats:
    """For each beat and lag: 1 for the same sound, falling with the distance. 0 before the first beat."""
    earlier = rows.take(np.arange(MEMORY, rows.shape[-2])[:, None] - LAGS, axis=-2)
    distances = np.sqrt(_squares(earlier - rows[..., MEMORY:, None, :]))
    likeness: Floats = (2 * np.exp(-distances) - 1) * (_squares(earlier) > 0)
    return likeness
