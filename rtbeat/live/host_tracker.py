"""The tracker on the host's clock: chunks and button presses in, cues out. No threads and no I/O."""

from dataclasses import asdict

from rtbeat.audio.host_clock import HostClock
from rtbeat.audio.source import CHUNK, Chunk
from rtbeat.config.buttons import NUDGE_STEP
from rtbeat.live.lead import needed_lead
from rtbeat.outputs.protocol import Cue, moved
from rtbeat.outputs.transport import Transport
from rtbeat.settings import Settings
from rtbeat.timeline import Beat, Timeline
from rtbeat.tracker import BeatTracker
from rtbeat.tracker.scope import Scope

OVERDUE = 0.005  # seconds; less is the usual give of a tempo


class HostTracker:
    """`latency` is the input's, and `offset` that of the earliest output."""

    def __init__(
        self, rate: int, settings: Settings, transport: Transport, latency: float = 0.0, offset: float = 0.0
    ) -> None:
        self.tracker = BeatTracker(rate, **asdict(settings))
        self._rate, self._least_lead, self._offset = rate, settings.lead, offset
        self._transport = transport
        self._clock = HostClock()
        self._samples = 0  # of the stream so far, the lost ones included
        self._interrupted = False
        self._timeline: Timeline | None = None  # the tracker's, from which the cue was made
        self.latency = latency
        self.cue = Cue()

    @property
    def has_begun(self) -> bool:
        return self._samples > 0

    def host_time(self, stream_time: float) -> float:
        """When the sound at `stream_time` was, or will be, in the air."""
        return self._clock.time_of(stream_time) - self.latency

    def feed(self, chunk: Chunk) -> list[Beat]:
        beats = self._skip(chunk.lost)
        if self._interrupted:
            beats += self._skip(self._samples_at(chunk.arrival) - len(chunk.samples) - self._samples)
            self._clock.restart()
            self._interrupted = False
        self._samples += len(chunk.samples)
        self._clock.observe(self._samples / self._rate, chunk.arrival)
        lead = needed_lead(self._least_lead, self._offset, self.latency, self._clock.delay)
        if lead != self.tracker.lead:
            self.tracker.lead = lead
        return beats + self.tracker.process(chunk.samples)

    def coast(self, now: float) -> list[Beat]:
        """The input has gone: let stream time keep up with the host's, as if its samples were lost."""
        if not self.has_begun:
            return []
        self._interrupted = True
        return self._skip(self._samples_at(now - CHUNK) - self._samples)

    def press(self, button: str, time: float) -> None:
        """Act on a button that was pressed at host time `time`."""
        tracker, transport = self.tracker, self._transport
        match button:
            case "tap" if self.has_begun:
                tracker.tap(self._clock.stream_at(time + self.latency))
            case "double":
                tracker.double()
            case "halve":
                tracker.halve()
            case "earlier" | "later":
                tracker.nudge(NUDGE_STEP if button == "later" else -NUDGE_STEP)
            case "hold" | "hold-on" | "hold-off":
                tracker.hold(not tracker.held if button == "hold" else button == "hold-on")
            case "downbeat":
                tracker.mark_downbeat()
            case "reset":
                tracker.reset()
            case "start" | "stop" | "start-stop":
                starts = not transport.playing if button == "start-stop" else button == "start"
                (transport.start if starts else transport.stop)()

    def update_cue(self) -> bool:
        """Whether there is a new `cue`."""
        timeline, on_host, transport = self.tracker.timeline, self.cue.timeline, self._transport
        if timeline is not self._timeline:
            self._timeline = timeline
            on_host = timeline and moved(timeline, self.host_time(timeline.anchor.time))
            transport.follow(timeline)
        elif timeline and (overdue := self._overdue(timeline)) > OVERDUE:
            # Left to coast, the outputs would send a beat that the tracker has put off.
            on_host = moved(timeline, self.host_time(timeline.anchor.time + overdue))
        old, self.cue = self.cue, Cue(on_host, self.tracker.state, transport.playing, transport.entry)
        return self.cue != old

    def scope(self) -> Scope:
        scope = self.tracker.scope()
        return scope._replace(time=self.host_time(scope.time))

    def _overdue(self, timeline: Timeline) -> float:
        """Seconds by which the next beat must be later than predicted, as it has not been handed over."""
        return self.tracker.time + self.tracker.lead - timeline.time_at(timeline.anchor.count + 1)

    def _samples_at(self, host_time: float) -> int:
        return round(self._clock.stream_at(host_time) * self._rate)

    def _skip(self, count: int) -> list[Beat]:
        if count <= 0:
            return []
        self._samples += count
        return self.tracker.skip(count)
