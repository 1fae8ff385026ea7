"""A run without waiting for real time, whose MIDI clock is written down."""

import math
from collections.abc import Callable

from rtbeat.audio.source import chunk_size
from rtbeat.live.conductor import Conductor
from rtbeat.live.events import Begin, Event
from rtbeat.outputs.midi_clock.log import MidiLog, Timed, log_line
from rtbeat.outputs.protocol import RING_OUT, Cue
from rtbeat.timeline import Beat


class DryRun:
    """Applies events to a `Conductor`. With a `log`, its lines go to `write`."""

    def __init__(
        self, begin: Begin, log: MidiLog | None = None, write: Callable[[str], object] = len
    ) -> None:
        self._log, self._write, self._rate = log, write, begin.rate
        self._end = 0.0  # stream time at which the last beat has sounded
        self.conductor = Conductor(begin, on_cue=self._follow)

    def apply(self, event: Event) -> list[Beat]:
        beats = self.conductor.apply(event)
        self._end = beats[-1].time + RING_OUT if beats else self._end
        return beats

    def finish(self) -> None:
        if self._log:
            self._note(self._log.finish(max(self._end, self.conductor.tracker.time)))

    def _follow(self, cue: Cue, time: float) -> None:
        if self._log:  # in real time a cue leaves when the chunk in which it was made has come in
            size = chunk_size(self._rate)
            self._note(self._log.follow(cue, math.ceil(round(time * self._rate) / size) * size / self._rate))

    def _note(self, messages: list[Timed]) -> None:
        self._write("".join(log_line(time, message) for time, message in messages))
