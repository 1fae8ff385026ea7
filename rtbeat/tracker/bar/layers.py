"""What the arrangement says about the bar: layers come and go on first beats, and a loop says nothing new."""

import math

import numpy as np

from rtbeat.dsp.arrays import Floats
from rtbeat.dsp.bands import BANDS
from rtbeat.dsp.contrast import contrast
from rtbeat.model.bar_states import Place
from rtbeat.model.beat_features import GROUPS, LEVELS, SPECTRUM

SPAN = 8  # beats that are compared with as many before them
FADE = 0.993  # of a change's weight from beat to beat, which halves it in 100
WEIGHT = 8.0  # log odds at each beat against a place that no change speaks for, if all others agree
USUAL_CHANGE = 2.0  # a sum of contrasts that earns half the trust
LOOPS = np.array([4, 8, 16])  # beats
NEW_SOUND = 0.5  # the distance between log spectra from which a beat repeats nothing
LEAST_NEWS = 0.25  # of a beat that repeats exactly, so that the belief in a loop's bar does not leak away


class Layers:
    """Hears the beats of one pulse, in order.

    The networks hear a few bars, so in a loop they make one mistake over and over. Changes are rare but
    independent, so they are remembered, and speak at every beat.
    """

    def __init__(self, places: list[Place]) -> None:
        self._before = np.array([places.index((meter, (at - 2) % meter + 1)) for meter, at in places])
        self._began_bar = np.array([(at - 1 - SPAN) % meter == 0 for meter, at in places])
        meters = np.array(places)[:, 0]
        self._same_meter = meters[:, None] == meters
        self._changes, self._all_changes = np.zeros(len(places)), 0.0
        self._levels = np.zeros((2 * SPAN + 1, GROUPS), np.float32)  # the last beat is only half heard
        self._spectra = np.zeros((LOOPS[-1], 2 * BANDS), np.float32)
        self._beats = 0

    def weigh(self, scores: Floats, halves: Floats) -> Floats:
        """The networks' `scores` for each place, corrected. `halves` are the beat's, from `half_beats`."""
        news = self._news(halves[:, SPECTRUM].ravel())
        change = self._change(halves[:, LEVELS])
        self._beats += 1
        self._changes = FADE * self._changes[self._before] + change * self._began_bar
        self._all_changes = FADE * self._all_changes + change
        # Each place is measured against the best of its meter, since changes say little about the meter.
        behind = self._changes - (self._changes * self._same_meter).max(axis=1)
        trust = WEIGHT * (1 - FADE ** max(self._beats - 2 * SPAN, 0)) / (self._all_changes + USUAL_CHANGE)
        weighed: Floats = news * scores + trust * behind
        return weighed

    def _change(self, levels: Floats) -> float:
        """The contrast at the beat `SPAN` before this one."""
        off_beat, on_beat = np.add.reduce(levels.reshape(2, 2, GROUPS), axis=1) / 4
        self._levels[-1] += off_beat
        self._levels[:-1], self._levels[-1] = self._levels[1:], on_beat
        return contrast(self._levels[:-1]) if self._beats >= 2 * SPAN else 0.0

    def _news(self, spectrum: Floats) -> float:
        """From `LEAST_NEWS` for a beat that was heard a loop ago, to 1."""
        differences = self._spectra[(self._beats - LOOPS) % LOOPS[-1]] - spectrum
        self._spectra[self._beats % LOOPS[-1]] = spectrum
        distance = math.sqrt(np.vecdot(differences, differences).min() / len(spectrum))
        return min(max(distance / NEW_SOUND, LEAST_NEWS), 1.0) if self._beats >= LOOPS[-1] else 1.0
