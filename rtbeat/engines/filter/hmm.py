"""The hidden Markov model of tempo and phase: its states, how they move, and what each expects to hear.

A state is a period and an age, both in whole frames. Every frame ages it by one. When the age reaches
the period it starts again from 0, and only then may the period change.
"""

import math
from typing import NamedTuple

import numpy as np

from rtbeat.dsp.accent import ACCENT_LIMIT
from rtbeat.dsp.arrays import Floats, Integers
from rtbeat.dsp.curves import USUAL_BPM, tempo_preference
from rtbeat.dsp.frames import STEP
from rtbeat.engines.features import Step
from rtbeat.model import heads
from rtbeat.settings import Settings

PERIOD_SPACING = 0.015  # neighbouring periods differ by this share, or by a frame if that is more
STIFFNESS = {"tight": 110, "normal": 55, "loose": 35}  # a change of period weighs exp(-stiffness * share)
BEAT_AGE = 3  # frames; the age at which the beat falls, so that its whole accent has one period
USUAL_PERIOD = 43  # frames
ACCENT_WIDTH = 1.2  # frames at the usual period: the deviation of an accent from its beat
ACCENT_BASE = 0.7  # an accent below it speaks against a beat
BEAT_BASE = -2.5  # the model's log odds of a beat in a frame when it has no idea
HINT_WEIGHT = 1.5  # the log odds in each step against a tempo an octave or more from the hint
HINT_OCTAVES = 0.5  # a tempo of the model's that is further from the hint is not wanted
RANGE_MARGIN = 1.05  # factor by which it may lie outside the range
MAX_EXPONENT = 30  # keeps the least likely change of period within float32
FINE_PHASES = 96  # to a beat, at which the model's phase is read


class Weights(NamedTuple):
    """The powers to which each kind of evidence is raised in a step."""

    accent: float
    preference: float  # for tempi near the usual one. Applied each step, so no tempo gets it more often.
    beat: float = 0  # this and the next are the model's outputs
    phase: float = 0


# Without and with the model.
WEIGHTS = {False: Weights(0.5, 0.15), True: Weights(0.4, 0.09, 0.12, 0.06)}


def interpolation(places: Floats, count: int) -> Floats:
    """Weights, (count, places), that read a circular table of `count` values between its entries."""
    distances = (places - np.arange(count)[:, None] + count / 2) % count - count / 2
    weights: Floats = np.maximum(1 - np.abs(distances), 0, dtype=np.float32)
    return weights


class States:
    """All states in one flat row: the ages of the shortest period, then those of the next, and so on."""

    def __init__(self, frame_rate: float, settings: Settings) -> None:
        slowest, fastest = settings.bpm_range
        shortest, longest = 60 * frame_rate / fastest, 60 * frame_rate / slowest
        spaced = np.geomspace(shortest, longest, math.ceil(math.log(longest / shortest) / PERIOD_SPACING) + 1)
        self.periods: Integers = np.unique(np.round(spaced).astype(int))
        self.bpms: Floats = 60 * frame_rate / self.periods
        self.starts: Integers = np.cumsum(self.periods) - self.periods
        self.rows: Integers = np.repeat(np.arange(len(self.periods)), self.periods)
        self.ages: Integers = np.arange(len(self.rows)) - self.starts[self.rows]
        self.state_periods: Floats = self.periods[self.rows].astype(np.float32)
        self.phases: Floats = ((self.ages - BEAT_AGE) / self.state_periods % 1).astype(np.float32)
        # In one step the states `leaving`, (periods, STEP), become those `entering`.
        self.entering: Integers = self.starts[:, None] + np.arange(STEP)
        self.leaving: Integers = self.entering + self.periods[:, None] - STEP
        changes = np.abs(np.log(self.periods[:, None] / self.periods))
        weights = np.exp(-np.minimum(STIFFNESS[settings.follow] * changes, MAX_EXPONENT))
        self.transitions: Floats = (weights / weights.sum(axis=0)).astype(np.float32)  # (to, from)

    def __len__(self) -> int:
        return len(self.rows)


class Evidence:
    """The log likelihood of a step in each state that it may end in, up to a constant."""

    def __init__(self, states: States, settings: Settings, weights: Weights) -> None:
        # How much of a beat each state expects in each frame of the step.
        scale = np.sqrt(states.state_periods / USUAL_PERIOD)
        distances = states.ages - np.arange(STEP)[::-1, None] - BEAT_AGE
        window = np.exp(-0.5 * (distances / (ACCENT_WIDTH * scale)) ** 2) * scale
        window *= np.abs(distances) <= BEAT_AGE
        preference: Floats = weights.preference * np.log(tempo_preference(states.bpms, USUAL_BPM, 1))
        if settings.bpm is not None:
            preference = hint_preference(states.bpms, settings.bpm)
        base = weights.accent * ACCENT_BASE + weights.beat * BEAT_BASE
        always = preference[states.rows] - base * window.sum(axis=0)
        # One product takes in the accents and, through a last input that stays 1, what never changes.
        self._expected: Floats = np.vstack((weights.accent * window, always), dtype=np.float32)
        self._heard = np.ones(STEP + 1, np.float32)
        self._accent = self._heard[:STEP]
        self._beat_share = np.float32(weights.beat / weights.accent)

        fine = np.arange(FINE_PHASES) * (heads.PHASE_BINS / FINE_PHASES)
        self._phases = weights.phase * interpolation(fine, heads.PHASE_BINS)
        self._phase_of: Integers = np.round(states.phases * FINE_PHASES).astype(np.intp) % FINE_PHASES
        slowest, fastest = settings.bpm_range
        wanted = (slowest / RANGE_MARGIN < heads.TEMPO_BPMS) & (fastest * RANGE_MARGIN > heads.TEMPO_BPMS)
        if settings.bpm is not None:
            wanted &= np.abs(np.log2(heads.TEMPO_BPMS / settings.bpm)) < HINT_OCTAVES
        self._wanted: Floats = np.stack((wanted, np.ones_like(wanted)), axis=1, dtype=float)

    def of(self, step: Step) -> Floats:
        logits = step.logits
        np.minimum(step.accent, ACCENT_LIMIT, out=self._accent)
        if logits is not None:
            self._accent += self._beat_share * logits[heads.BEAT]
        scores: Floats = self._heard.dot(self._expected)
        if logits is not None:
            # The model's phase is that of its own tempo, and says nothing if that tempo is not wanted.
            wanted, total = np.exp(logits[heads.TEMPO].astype(float)).dot(self._wanted).tolist()
            scores += (logits[heads.PHASE].dot(self._phases) * (wanted / total)).take(self._phase_of)
        return scores


def hint_preference(bpms: Floats, hint: float) -> Floats:
    """Log weights that leave the tempi near `hint` alone and all but rule out its half and double."""
    preference: Floats = -HINT_WEIGHT * np.minimum(np.log2(bpms / hint) ** 4, 1)
    return preference
