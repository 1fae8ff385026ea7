"""All that is heard for the lights, behind one class. No clock, thread or I/O."""

import numpy as np

from rtbeat.dsp.arrays import Floats
from rtbeat.dsp.bands import BANDS, CENTRES
from rtbeat.dsp.frames import FRAME_RATE, STEP
from rtbeat.engines.features import Step
from rtbeat.lights.breakdown import Breakdowns
from rtbeat.lights.levels import BandMeter, LevelScale
from rtbeat.lights.phrases import Phrases
from rtbeat.lights.silence import Silence
from rtbeat.model.beat_features import GROUP_EDGES
from rtbeat.timeline import Beat, EventKind, Levels, TimedEvent

BASS = np.interp(CENTRES, (90, 125), (1, 0))  # each band's share in the bass: up to 110 Hz
GROUPS = np.digitize(np.arange(BANDS), GROUP_EDGES[1:])[:, None] == np.arange(len(GROUP_EDGES) - 1)
PARTS = np.column_stack((BASS, 1 - BASS, GROUPS))
STEP_DELAY = STEP / FRAME_RATE  # seconds from the middle of the sound in a step to its end
DROP_DELAY = 0.1  # seconds that it usually takes to be sure of a drop


class LightsListener:
    """Has two inputs, which cost nothing unless they are fed, and need not both be.

    The same stream always gives the same results, however it is cut into blocks. Use it from one thread.
    """

    def __init__(self, rate: int) -> None:
        self._meter, self._scale, self._silence = BandMeter(rate), LevelScale(), Silence()
        self._breakdowns, self._phrases = Breakdowns(), Phrases()

    @property
    def silent(self) -> bool:
        """True until the first sound."""
        return self._silence.silent

    @property
    def breakdown(self) -> bool | None:
        """Whether the bass is out; None while unknown."""
        return self._breakdowns.active

    @property
    def phrase(self) -> int | None:
        """The last beat's bar in its eight-bar phrase, from 1; None while unknown."""
        return self._phrases.bar

    def process(self, samples: Floats) -> tuple[list[Levels], list[TimedEvent]]:
        """The levels that mono `samples` complete, and any beginning or end of a silence.

        Give it the whole stream from a `Downmixer`, with zeros for lost samples.
        """
        levels, events = [], []
        for time, amplitudes in self._meter.process(samples):
            if self._silence.update(amplitudes[0], self._scale.peak):
                events.append(TimedEvent("silence" if self.silent else "silence-end", time))
            levels.append(self._scale.update(time, amplitudes, silent=self.silent))
        return levels, events

    def update(self, step: Step, now: float, beat: Beat | None) -> list[TimedEvent]:
        """Take in the tracker's step that ends at `now`, and the beat that it handed over, if any.

        Afterwards `breakdown` and `phrase` are those of that beat. A drop follows its "breakdown-end".
        Events are timed when they are heard, but a phrase when its first beat will sound.
        """
        powers, kinds = _powers(step), list[EventKind]()
        self._phrases.hear(powers[2:], now - STEP_DELAY)
        change = self._breakdowns.update(float(powers[0]), float(powers[1]), 60 / beat.bpm if beat else None)
        if change:
            kinds.append("breakdown" if change == "breakdown" else "breakdown-end")
        if change == "drop":
            kinds.append("drop")
            self._phrases.drop(now - DROP_DELAY)
        events = [TimedEvent(kind, now) for kind in kinds]
        if beat and self._phrases.count(beat):
            events.append(TimedEvent("phrase", beat.time))
        return events

    def mark_phrase(self, time: float) -> None:
        """The `phrase` button: one begins at the bar line nearest to stream time `time`."""
        self._phrases.mark(time)

    def reset(self) -> None:
        """Forget the phrase and its mark, for another song."""
        self._phrases.restart()


def _powers(step: Step) -> Floats:
    """Of the bass, the rest and each group of bands, without the tracker's gain control."""
    assert step.bands is not None
    amplitudes = np.expm1(step.bands, dtype=float)
    amplitudes *= step.level * BANDS / (np.add.reduce(amplitudes) or 1)
    powers: Floats = np.square(amplitudes).dot(PARTS)
    return powers
