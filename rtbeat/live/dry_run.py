"""A run without waiting for real time, whose MIDI clock is written down."""

from collections.abc import Callable, Iterator

from rtbeat.audio.source import chunk_size
from rtbeat.live.conductor import Conductor
from rtbeat.live.events import Audio, Begin, Event
from rtbeat.outputs.midi_clock.log import MidiLog, log_line
from rtbeat.outputs.protocol import RING_OUT, Cue
from rtbeat.timeline import Beat


class DryRun:
    """Applies events to a `Conductor`. With a `log`, each of its lines goes to `write`."""

    def __init__(
        self, begin: Begin, log: MidiLog | None = None, write: Callable[[str], object] = len
    ) -> None:
        self.conductor = Conductor(begin)
        self._log, self._write = log, write
        self._chunk_size = chunk_size(begin.rate)
        self._samples = 0
        self._cue = Cue()
        self._end = 0.0  # stream time at which the last beat has sounded

    def apply(self, event: Event) -> list[Beat]:
        if self._log is None:
            return self.conductor.apply(event)
        beats = []
        for part in self._in_chunks(event):
            beats += self.conductor.apply(part)
            if (cue := self.conductor.cue()) != self._cue:
                self._cue = cue
                self._note(self._log.follow(cue, self.conductor.tracker.time))
        self._end = beats[-1].time + RING_OUT if beats else self._end
        return beats

    def finish(self) -> None:
        if self._log:
            self._note(self._log.finish(max(self._end, self.conductor.tracker.time)))

    def _in_chunks(self, event: Event) -> Iterator[Event]:
        """Cut audio where a run in real time does, so that each cue is made at the same moment."""
        if not isinstance(event, Audio):
            yield event
            return
        start, size = 0, self._chunk_size
        for end in range(size - self._samples % size, len(event.samples) + size, size):
            yield Audio(event.samples[start:end])
            start = end
        self._samples += len(event.samples)

    def _note(self, messages: list[tuple[float, bytes]]) -> None:
        self._write("".join(log_line(time, message) for time, message in messages))
