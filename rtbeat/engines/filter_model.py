"""The hidden Markov model of tempo and phase: its states, how they move, and what each expects to hear.

A state is a period and an age, both in whole frames. Every frame ages it by one. When the age reaches
the period it starts again from 0, and only then may the period change.
"""

import math

import numpy as np

from rtbeat.dsp import opinion
from rtbeat.dsp.arrays import Floats, Integers
from rtbeat.dsp.curves import tempo_preference
from rtbeat.dsp.features import Step
from rtbeat.dsp.frames import STEP
from rtbeat.settings import Settings

PERIOD_SPACING = 0.015  # neighbouring periods differ by this share, or by a frame if that is more
STIFFNESS = {"tight": 130, "normal": 80, "loose": 45}  # a change of period weighs exp(-stiffness * share)
BEAT_AGE = 3  # frames; the age at which the beat falls, so that its whole accent has one period
USUAL_BPM, USUAL_PERIOD = 120, 43
ACCENT_WIDTH = 1.2
ACCENT_WIDTH_POWER = 0.5
ACCENT_POWER = 0.5
ACCENT_BASE = 1.0
ACCENT_CAP = 6
PREFERENCE_OCTAVES = 1.0
HINT_WEIGHT = 0.04
# The weights of the evidence in each step.
ACCENT_WEIGHT = {False: 0.5, True: 0.2}
PREFERENCE_WEIGHT = {False: 0.1, True: 0.02}
PHASE_WEIGHT = 0.25
TEMPO_WEIGHT = 0.05
BEAT_WEIGHT = 0.1
FINE_PHASES = 96


def interpolation(places: Floats, count: int) -> Floats:
    """Weights, (count, places), that read a circular table of `count` values between its entries."""
    distances = (places - np.arange(count)[:, None] + count / 2) % count - count / 2
    return np.maximum(1 - np.abs(distances), 0).astype(np.float32)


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
        weights = np.exp(-np.minimum(STIFFNESS[settings.follow] * changes, 30))
        self.transitions: Floats = (weights / weights.sum(axis=0)).astype(np.float32)  # (to, from)

    def __len__(self) -> int:
        return len(self.rows)


class Evidence:
    """The log likelihood of a step in each state that it may end in, up to a constant."""

    def __init__(self, states: States, settings: Settings) -> None:
        self._states = states
        scale = states.state_periods / USUAL_PERIOD
        distances = states.ages - np.arange(STEP)[::-1, None] - BEAT_AGE
        window = np.exp(-0.5 * (distances / (ACCENT_WIDTH * scale**ACCENT_WIDTH_POWER)) ** 2)
        window *= (np.abs(distances) <= BEAT_AGE) * scale**ACCENT_POWER
        preference = np.log(tempo_preference(states.bpms, settings.bpm or USUAL_BPM, PREFERENCE_OCTAVES))
        accent_weight = ACCENT_WEIGHT[settings.model]
        self._accents: Floats = (accent_weight * window).astype(np.float32)
        self._beats: Floats = (BEAT_WEIGHT * window).astype(np.float32)
        always = PREFERENCE_WEIGHT[settings.model] * preference[states.rows]
        self._always: Floats = (always - ACCENT_BASE * self._accents.sum(axis=0)).astype(np.float32)
        fine = np.arange(FINE_PHASES) * (opinion.PHASE_BINS / FINE_PHASES)
        self._phases = PHASE_WEIGHT * interpolation(fine, opinion.PHASE_BINS)
        self._phase_of: Integers = np.round(states.phases * FINE_PHASES).astype(np.intp) % FINE_PHASES
        count = len(opinion.TEMPO_BPMS)
        places = np.interp(np.log(states.bpms), np.log(opinion.TEMPO_BPMS), np.arange(count))
        self._tempi = TEMPO_WEIGHT * interpolation(places, count)

    def of(self, step: Step) -> Floats:
        scores: Floats = np.minimum(step.accent, ACCENT_CAP) @ self._accents
        scores += self._always
        if step.opinion is not None:
            scores += (step.opinion[opinion.BEAT] + 2.5) @ self._beats
            scores += (step.opinion[opinion.PHASE] @ self._phases).take(self._phase_of)
            scores += (step.opinion[opinion.TEMPO] @ self._tempi).take(self._states.rows)
        return scores
