"""A `Conductor` on the host's clock: chunks and button presses in, cues out. No threads and no I/O."""

from typing import TYPE_CHECKING

from rtbeat.audio.host_clock import HostClock
from rtbeat.audio.source import CHUNK, Chunk
from rtbeat.config.buttons import Control
from rtbeat.dsp.arrays import Floats
from rtbeat.live.conductor import Conductor
from rtbeat.live.events import Audio, Begin, Gap, Lead, OnEvent, Press
from rtbeat.live.lead import needed_lead
from rtbeat.outputs.protocol import Cue
from rtbeat.timeline import Beat, Levels, TimedEvent
from rtbeat.tracker.scope import Scope

if TYPE_CHECKING:
    from rtbeat.live.own_click import OwnClick


class HostTracker:
    """`latency` is the input's, and `offset` that of the earliest output. Both may be changed as it runs."""

    def __init__(
        self, begin: Begin, latency: float = 0.0, offset: float = 0.0, on_event: OnEvent | None = None
    ) -> None:
        self._timed: list[TimedEvent | Levels] = []
        self.conductor = Conductor(begin, on_event, on_timed=self._timed.append)
        self.tracker = self.conductor.tracker
        self.rate, self.latency, self.offset = begin.rate, latency, offset
        self.click_offset: float | None = None  # of a click that the input may hear
        self.cue = Cue()
        self._click: OwnClick | None = None
        self._least_lead = begin.settings.lead
        self._clock = HostClock()
        self._samples = 0  # of the stream so far, the lost ones included
        self._interrupted = False
        self._input_missing = False  # from the start
        self._stream_cue: Cue | None = None  # the conductor's, from which `cue` was made

    @property
    def has_begun(self) -> bool:
        return self._samples > 0

    def host_time(self, stream_time: float) -> float:
        """When the sound at `stream_time` was, or will be, in the air."""
        return self._clock.time_of(stream_time) - self.latency

    def stream_time(self, host_time: float) -> float:
        return self._clock.stream_at(host_time + self.latency)

    def feed(self, chunk: Chunk) -> list[Beat]:
        beats = self._skip(chunk.lost)
        if self._interrupted:
            beats += self._skip(self._samples_at(chunk.arrival) - len(chunk.samples) - self._samples)
            self._clock.restart()
            self._interrupted = False
        self._samples += len(chunk.samples)
        self._clock.observe(self._samples / self.rate, chunk.arrival)
        lead = needed_lead(self._least_lead, self.offset, self.latency, self._clock.delay)
        if chunk.events is None and lead != self.tracker.lead:  # a recording brings its own
            self.conductor.apply(Lead(lead))
        for event in chunk.events or ():
            beats += self.conductor.apply(event)
        return beats + self.conductor.apply(Audio(chunk.samples, self._reference(chunk)))

    def coast(self, now: float) -> list[Beat]:
        """The input has gone: let stream time keep up with the host's, as if its samples were lost."""
        if not self.has_begun:
            self._input_missing = True
            return []
        self.interrupt()
        return self._skip(self._samples_at(now - CHUNK) - self._samples)

    def interrupt(self) -> None:
        """The next chunk does not follow on from the last."""
        self._interrupted = self.has_begun

    def press(self, button: Control, time: float) -> None:
        """Act on a button that was pressed at host time `time`."""
        if button == "tap" and self._input_missing and not self.has_begun:  # taps alone can run the clock
            self._clock.observe(0.0, time + self.latency)
            self._skip(1)
            self.interrupt()
        if self.has_begun:
            self.conductor.apply(Press(button, self.stream_time(time)))
        elif button != "tap":  # which cannot be placed yet
            self.conductor.apply(Press(button, 0.0))

    def update_cue(self) -> bool:
        """Whether there is a new `cue`."""
        cue = self.conductor.cue
        if cue is self._stream_cue:
            return False
        self._stream_cue, self.cue = cue, cue.retimed(self.host_time)
        return True

    def take_timed(self) -> list[TimedEvent | Levels]:
        """Those since the last call, in stream time."""
        timed, self._timed[:] = self._timed[:], []
        return timed

    def scope(self) -> Scope:
        scope = self.tracker.scope()
        return scope._replace(time=self.host_time(scope.time))

    def _reference(self, chunk: Chunk) -> Floats | None:
        """A cable comes first: the click takes another way to the microphone, and one filter learns one."""
        if chunk.reference is not None or self.click_offset is None:
            self._click = None
            return chunk.reference
        if self._click is None:
            from rtbeat.live.own_click import OwnClick

            self._click = OwnClick(self.rate)
        return self._click.render(
            self.conductor.cue, self.tracker.time, len(chunk.samples), self.click_offset
        )

    def _samples_at(self, host_time: float) -> int:
        return round(self._clock.stream_at(host_time) * self.rate)

    def _skip(self, count: int) -> list[Beat]:
        if count <= 0:
            return []
        self._samples += count
        return self.conductor.apply(Gap(count))
