"""How the music sounds, apart from its pulse: timbre, chords and bass."""

import math
from collections import deque
from typing import NamedTuple

import numpy as np

from rtbeat.dsp.arrays import Floats
from rtbeat.dsp.bands import BANDS, CENTRES
from rtbeat.engines.features import Step

SLICE_STEPS = 8  # 0.37 s, from one `Sound` to the next
TIMBRE_SLICES, CHROMA_SLICES = 3, 2  # over which each is averaged
FLUX_WEIGHT = 3.2  # of the change from step to step, beside the spectral envelope
GROUP_BANDS = 5  # that are taken together, which hides the notes
BASS_BANDS = int(np.searchsorted(CENTRES, 150))  # those below 150 Hz
SEMITONES = 12
CHROMA_BANDS = np.arange(15, 15 + 4 * SEMITONES)  # four octaves from 370 Hz, where a band is a semitone
USUAL_SLICES = 30  # over which the song's bass is averaged
THIN_BASS = 0.2  # share of the usual bass below which it has dropped out


def _group_means() -> Floats:
    groups = np.arange(BANDS) // GROUP_BANDS
    members = groups[:, None] == np.arange(groups[-1] + 1)
    means: Floats = (members / members.sum(axis=0)).astype(np.float32)
    return means


def _peak_filter() -> Floats:
    near = np.abs(np.arange(BANDS)[:, None] - np.arange(BANDS)) <= GROUP_BANDS // 2
    peaks: Floats = (np.eye(BANDS) - near / near.sum(axis=0)).astype(np.float32)
    return peaks


GROUPS = _group_means()
CHROMA = _peak_filter()[:, CHROMA_BANDS.reshape(-1, SEMITONES)].sum(axis=1)
CHROMA -= CHROMA.mean(axis=1, keepdims=True)
ENVELOPE = GROUPS - GROUPS.mean(axis=1, keepdims=True)  # without the level
TIMBRE_SIZE = 2 * GROUPS.shape[1]
TIMBRE_GAIN = 1 / (TIMBRE_SLICES * math.sqrt(GROUPS.shape[1]))  # makes a distance a mean over the groups


class Sound(NamedTuple):
    """The last second."""

    timbre: Floats  # the spectral envelope, then how fast each part of it changes
    chroma: Floats  # how far each note of the octave stands out, as a unit vector


class SoundAnalyser:
    def __init__(self) -> None:
        self._bands = np.zeros((SLICE_STEPS, BANDS), np.float32)
        self._steps, self._level_sum = 0, 0.0
        self._timbres: deque[Floats] = deque(maxlen=TIMBRE_SLICES)
        self._chromas: deque[Floats] = deque(maxlen=CHROMA_SLICES)
        self._basses: deque[float] = deque(maxlen=TIMBRE_SLICES)
        self._usual_bass = 0.0
        self._song_slices = 0
        self.is_thin = False  # the bass has dropped out, as in a breakdown

    def update(self, step: Step, *, in_song: bool) -> Sound | None:
        """A sound at the end of each slice. `in_song` says that a pulse is heard."""
        self._bands[self._steps] = step.bands
        self._steps, self._level_sum = self._steps + 1, self._level_sum + step.level
        if self._steps < SLICE_STEPS:
            return None
        bands, level = self._bands, self._level_sum / SLICE_STEPS
        self._steps, self._level_sum = 0, 0.0
        spectrum = np.add.reduce(bands) / SLICE_STEPS
        self._weigh_bass(spectrum, level, in_song)
        flux = np.add.reduce(np.abs(bands[1:] - bands[:-1])) * (FLUX_WEIGHT / (SLICE_STEPS - 1))
        self._timbres.append(np.concatenate((spectrum.dot(ENVELOPE), flux.dot(GROUPS))) * TIMBRE_GAIN)
        self._chromas.append(spectrum.dot(CHROMA))
        timbre, chroma = (sum(others, first) for first, *others in (self._timbres, self._chromas))
        return Sound(timbre, chroma / (math.sqrt(chroma.dot(chroma)) or 1))

    def new_song(self) -> None:
        """The usual bass is that from now on."""
        self._song_slices = 0

    def _weigh_bass(self, spectrum: Floats, level: float, in_song: bool) -> None:
        amplitudes = np.expm1(spectrum).tolist()
        self._basses.append(level * sum(amplitudes[:BASS_BANDS]) / (sum(amplitudes) or 1))
        self.is_thin = max(self._basses) < THIN_BASS * self._usual_bass
        if in_song:
            self._song_slices = min(self._song_slices + 1, USUAL_SLICES)
            self._usual_bass += (self._basses[-1] - self._usual_bass) / self._song_slices
