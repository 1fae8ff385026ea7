"""Samples in, `Step`s out: everything that an engine hears."""

from itertools import repeat
from typing import NamedTuple

import numpy as np

from rtbeat.dsp.accent import Standardiser
from rtbeat.dsp.arrays import Floats
from rtbeat.dsp.bands import BANDS, BandChanges, Filterbank
from rtbeat.dsp.frames import STEP, Framer
from rtbeat.dsp.novelty import make_novelty
from rtbeat.dsp.pitch import PitchSpectra
from rtbeat.model.beat_network import STEPS_AT_ONCE, BeatNetwork
from rtbeat.settings import Settings

LEAST_FLUX = 0.5  # of the bands' summed rise; hum ripples by less, and a soft note rises by far more
LEAST_NOVELTY = 0.1  # of the novelty's mean
WORKING_MEMORY = 12_000_000  # bytes; twice this holds the arrays of a batch at any sample rate


class Step(NamedTuple):
    """The features of `STEP` consecutive frames."""

    novelty: Floats  # (STEP,) the novelty function as it is: not negative, on a scale of its own
    accent: Floats  # (STEP,) novelty and band flux in deviations above their means, whatever the level
    logits: Floats | None = None  # the beat network's outputs, laid out as in `heads`; None without the model
    bands: Floats | None = None  # (BANDS,) log amplitudes, relative to the running level
    level: float = 0.0  # the mean amplitude of the bands
    rises: Floats | None = None  # (STEP, BANDS) the growth of `bands` in each frame
    pitches: Floats | None = None  # (PITCHES,) powers in every second step; None without the model
    notes: Floats | None = None  # (2 * BANDS,) `bands`, then how much of each is new


class Features:
    """Gives the same steps, to the last bit, however the stream is cut into blocks."""

    def __init__(self, rate: int, settings: Settings) -> None:
        self.framer = Framer(rate)
        usual = "complex-unrectified" if settings.published and settings.engine == "comb" else "complex"
        self._novelty = make_novelty(settings.novelty or usual, self.framer)
        self.delay = self._novelty.delay
        self._filterbank = Filterbank(self.framer.frequencies)
        self._changes = BandChanges()
        self._novelty_accent = Standardiser(floor_of_mean=LEAST_NOVELTY)
        self._flux_accent = Standardiser(floor=LEAST_FLUX)
        self._model = BeatNetwork() if settings.model else None
        self._pitches, self._steps = PitchSpectra(self.framer), 0
        # glibc keeps twice the largest array ever freed. Without this one, it would return each batch's
        # memory to the system and fetch it again, which makes a replay a third slower.
        np.empty(WORKING_MEMORY, np.uint8)

    def process(self, samples: Floats) -> list[Step]:
        """The steps that mono `samples` complete."""
        size = STEPS_AT_ONCE * STEP * self.framer.hop
        steps = []
        for start in range(0, len(samples), size):
            steps += self._process(samples[start : start + size])
        return steps

    def _process(self, samples: Floats) -> list[Step]:
        frames = self.framer.process(samples)
        if frames is None:
            return []
        novelty = self._novelty.process(frames).reshape(-1, STEP)
        changes, levels = self._changes.process(self._filterbank.apply(frames.magnitudes))
        accent = self._novelty_accent.process(novelty)
        accent += self._flux_accent.process(np.add.reduce(changes.rises, axis=2))
        accent *= 0.5
        rises, notes = changes
        bands = notes[:, :BANDS]
        if self._model is None:
            return list(map(Step, novelty, accent, repeat(None), bands, levels, rises, repeat(None), notes))
        pitches: list[Floats | None] = [None] * len(novelty)
        if (spectra := self._pitches.process(frames.samples[:, -self.framer.hop :].ravel())) is not None:
            pitches[1 - self._steps % 2 :: 2] = spectra
        self._steps += len(novelty)
        logits = self._model.process(changes)
        return list(map(Step, novelty, accent, logits, bands, levels, rises, pitches, notes))
