"""Where the eight-bar phrases begin: layers come and go there, fills end, and the bass drops."""

import math
from collections import deque

import numpy as np

from rtbeat.dsp.arrays import Floats
from rtbeat.dsp.contrast import contrast
from rtbeat.dsp.memory import SILENCE
from rtbeat.settings import METER_LIMITS
from rtbeat.timeline import USUAL_METER, Beat

PHRASE_BARS = 8
MEMORY = 512  # beats
SPAN = 4  # bars that are compared with as many before them; chords mostly repeat after so many
FILL = 2.0  # dB by which a bar may be thinner than the next two without being a fill
FILL_WEIGHT = 0.5  # of what it is thinner by beyond that
FLOOR = 0.01  # of the mean power of a group of bands; what is fainter is no layer
EARLY = 0.03  # seconds before a beat from which sound belongs to it
MOST_STEPS = 64  # in a beat; more come only when the beats have stopped
FADE = 0.95  # of a change's weight from bar to bar
KNOWN = 0.5  # the sum of contrasts, in dB, at which counting starts
MOVE = 1.2  # times the weight of the present count that another needs to take over
DROP = 3.0  # dB by which a drop puts its bar ahead
SAME_TEMPO = 1.08  # the ratio up to which beats belong to one mix
LONGEST_GAP = 32  # beats that may be missing from it


class Phrases:
    """Give it every step's powers and every beat. It follows the beats, and not the songs of a mix."""

    def __init__(self) -> None:
        self.restart()

    def restart(self) -> None:
        """Forget the phrase and any mark."""
        self.bar: int | None = None  # of the last beat, from 1
        self._marked = False
        self._last: Beat | None = None
        self._number = 0  # of the last beat
        self._first: int | None = None  # the number of a beat that began a phrase
        self._due: deque[tuple[float, int, int]] = deque()  # time, number and meter of beats yet to sound
        self._sounding: int | None = None  # the number of the beat whose steps are being gathered
        self._steps: list[Floats] = []
        self._heard: deque[Floats] = deque(maxlen=2 * SPAN * METER_LIMITS[1])
        self._changes = np.zeros(MEMORY)  # by beat number, in a ring

    def hear(self, powers: Floats, time: float) -> None:
        """Take in the power of each group of bands in the step around `time`."""
        while self._due and self._due[0][0] - EARLY < time:
            _, number, meter = self._due.popleft()
            if self._steps and self._sounding is not None:
                self._heard += [np.mean(self._steps, axis=0)] * (number - self._sounding)
                self._weigh_changes(number, meter)
            self._sounding, self._steps = number, []
        if self._sounding is not None and len(self._steps) < MOST_STEPS:
            self._steps.append(powers)

    def count(self, beat: Beat) -> bool:
        """Take in the next beat, and set `bar` for it. True if a phrase begins with it."""
        passed = max(round(self._beats_to(beat.time)), 1)
        ratio = beat.bpm / self._last.bpm if self._last else 1
        if passed > LONGEST_GAP or not 1 / SAME_TEMPO < ratio < SAME_TEMPO:
            self.restart()
            passed = 1
        self._changes[np.arange(self._number + 1, self._number + passed + 1) % MEMORY] = 0
        self._last, self._number = beat, self._number + passed
        meter = beat.meter or USUAL_METER
        self._due.append((beat.time, self._number, meter))
        if beat.position == 1 and not self._marked:
            self._choose(meter)
        if self._first is None:
            return False
        # The count goes on while the tracker finds its bar again, and moves with the bar line.
        position = beat.position or (self._number - self._first) % meter + 1
        bars = self._bars_since_first(line := self._number - position + 1, meter)
        self._first, self.bar = line - bars * meter, bars + 1
        return self.bar == position == 1

    def mark(self, time: float) -> None:
        """A phrase begins at the bar line nearest to `time`, for as long as these beats go on."""
        if self._last:
            self._first, self._marked = self._number + round(self._beats_to(time)), True

    def drop(self, time: float) -> None:
        """The bass came back at `time`. If that is on a bar line, a phrase begins there."""
        if not (last := self._last) or not last.position or not last.meter or self._marked:
            return
        ahead = round(self._beats_to(time))
        if -last.meter < ahead <= 0 and (last.position - 1 + ahead) % last.meter == 0:
            self._first = number = self._number + ahead
            weights = self._weights(number, last.meter)
            self._changes[number % MEMORY] += weights.max() - weights[0] + DROP

    def _beats_to(self, time: float) -> float:
        return (time - self._last.time) * self._last.bpm / 60 if self._last else 0.0

    def _bars_since_first(self, number: int, meter: int) -> int:
        return (number - (self._first or 0) + meter // 2) // meter % PHRASE_BARS

    def _weigh_changes(self, end: int, meter: int) -> None:
        """The beats before number `end` have been heard."""
        powers = np.array(self._heard)
        levels = 10 * np.log10(powers + FLOOR * powers.mean() + SILENCE**2)
        if len(levels) >= 2 * (span := SPAN * meter):
            self._changes[(end - span) % MEMORY] += contrast(levels[-2 * span :].reshape(2 * SPAN, -1))
        if len(levels) >= 3 * meter:
            fill, first, second = levels[-3 * meter :].reshape(3, meter, -1).mean(axis=1)
            back = np.maximum(np.minimum(first, second) - fill - FILL, 0)
            self._changes[(end - 2 * meter) % MEMORY] += FILL_WEIGHT * math.sqrt(back.dot(back) / len(back))

    def _weights(self, number: int, meter: int) -> Floats:
        """The evidence that a phrase began at bar line `number`, a bar before it, two before, and so on."""
        ages = np.arange((MEMORY - 1) // meter // PHRASE_BARS * PHRASE_BARS)
        changes = self._changes[(number - ages * meter) % MEMORY] * FADE**ages
        weights: Floats = changes.reshape(-1, PHRASE_BARS).sum(axis=0)
        return weights

    def _choose(self, meter: int) -> None:
        weights = self._weights(self._number, meter)
        needed = KNOWN
        if self._first is not None:
            needed += MOVE * weights[self._bars_since_first(self._number, meter)]
        if weights.max() > needed:
            self._first = self._number - int(weights.argmax()) * meter
