"""What a run hears for the lights, for as long as someone asks for it. No clock or I/O."""

from collections.abc import Callable
from dataclasses import replace
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from rtbeat.dsp.arrays import Floats
from rtbeat.dsp.channels import Downmixer
from rtbeat.dsp.gate import Gate
from rtbeat.engines.features import Step
from rtbeat.live.status import LightsStatus
from rtbeat.timeline import Beat, Levels, TimedEvent

if TYPE_CHECKING:
    from rtbeat.lights.listener import LightsListener


class Lights:
    """Belongs to the conductor's thread, though others may read `status`. It changes no beat's time or bar.

    `announce` gets the events and the levels, in stream time.
    """

    def __init__(self, rate: int, announce: Callable[[TimedEvent | Levels], object]) -> None:
        self._rate, self._announce = rate, announce
        self.wants_levels = self.wants_sections = False
        self._mixer, self._heard = Downmixer(rate), 0  # samples
        self._gate: tuple[float, Gate] | None = None  # with its level
        self._levels: Levels | None = None
        self._pressed = False  # `phrase`, which is a way of asking
        self._early_mark: float | None = None  # made before there was a beat to count it from

    def ask(self, *, levels: bool, sections: bool) -> None:
        """`levels` includes silence. The `sections` are breakdowns, drops and phrases."""
        self.wants_levels, self.wants_sections = levels, sections or self._pressed

    @property
    def status(self) -> LightsStatus | None:
        if not (self.wants_levels or self.wants_sections) or "_listener" not in vars(self):
            return None
        heard, levels = self._listener, self._levels if self.wants_levels else None
        sections = (heard.breakdown, heard.phrase) if self.wants_sections else (None, None)
        return LightsStatus(levels, levels is not None and heard.silent, *sections)

    def hear(self, samples: Floats, time: float, gate: float | None = None) -> None:
        """`time` is that of the first sample."""
        if not self.wants_levels:
            return
        mono, shift = self._mixer.process(samples), time - self._heard / self._rate
        self._heard += len(mono)
        if gate is not None:
            self._gate = (
                self._gate if self._gate and self._gate[0] == gate else (gate, Gate(self._rate, gate))
            )
            mono = self._gate[1].process(mono)
        levels, events = self._listener.process(mono)
        for event in events:
            self._announce(replace(event, time=event.time + shift))
        for each in levels:
            self._levels = replace(each, time=each.time + shift)
            self._announce(self._levels)

    def miss(self, count: int, time: float) -> None:
        """Lost samples are silence, of which a second says all."""
        if self.wants_levels:
            self.hear(np.zeros(min(count, self._rate), np.float32), time)

    def update(self, step: Step, now: float, beat: Beat | None) -> Beat | None:
        """The same beat, with its breakdown and phrase."""
        listener = self._listener
        for event in listener.update(step, now, beat):
            self._announce(event)
        if beat and self._early_mark is not None:
            listener.mark_phrase(self._early_mark)
            self._early_mark = None
        return beat and replace(beat, breakdown=listener.breakdown, phrase=listener.phrase)

    def mark_phrase(self, time: float) -> None:
        self._early_mark = None if self.wants_sections else time
        self._pressed = self.wants_sections = True
        self._listener.mark_phrase(time)

    def reset(self) -> None:
        if self.wants_sections:
            self._listener.reset()

    @cached_property
    def _listener(self) -> "LightsListener":
        from rtbeat.lights.listener import LightsListener

        return LightsListener(self._rate)
