"""The tracker and the transport of a run, in stream time: events in, cues out. No clock, thread or I/O."""

from collections.abc import Callable
from dataclasses import asdict

from rtbeat.config.buttons import NUDGE_STEP
from rtbeat.live.events import Audio, Begin, Event, Gap, Lead, Press
from rtbeat.outputs.protocol import Cue, moved
from rtbeat.outputs.transport import Transport
from rtbeat.timeline import Beat, Timeline
from rtbeat.tracker import BeatTracker

OnEvent = Callable[[Begin | Event], object]

OVERDUE = 0.005  # seconds; less is the usual give of a tempo


class Conductor:
    """Belongs to one thread. `on_event` is told of `begin`, and then of each event before it is applied."""

    def __init__(self, begin: Begin, on_event: OnEvent | None = None) -> None:
        self.tracker = BeatTracker(begin.rate, **asdict(begin.settings))
        self.transport = Transport(begin.transport)
        self._on_event = on_event or (lambda event: None)
        self._followed: Timeline | None = None  # the last that the transport was given
        self._timeline: Timeline | None = None  # the same, or later while a beat is being put off
        self._on_event(begin)

    def apply(self, event: Event) -> list[Beat]:
        """The beats that `event` makes due."""
        self._on_event(event)
        beats = []
        match event:
            case Audio(samples):
                beats = self.tracker.process(samples)
            case Gap(count):
                beats = self.tracker.skip(count)
            case Press(button, time):
                self._press(button, time)
            case Lead(seconds):
                self.tracker.lead = seconds
        self._follow(self.tracker.timeline)
        return beats

    def cue(self) -> Cue:
        """What the outputs should follow now, in stream time."""
        return self.transport.cue(self._timeline, self.tracker.state)

    def standing_events(self) -> list[Event]:
        """What brings a new conductor to the same settings."""
        return []

    def _follow(self, timeline: Timeline | None) -> None:
        if timeline is not self._followed:
            self._followed = self._timeline = timeline
            self.transport.follow(timeline)
        elif timeline:
            overdue = self.tracker.time + self.tracker.lead - timeline.time_at(timeline.anchor.count + 1)
            if overdue > OVERDUE:  # left to coast, the outputs would send a beat that the tracker has put off
                self._timeline = moved(timeline, timeline.anchor.time + overdue)

    def _press(self, button: str, time: float) -> None:
        tracker, transport = self.tracker, self.transport
        match button:
            case "tap":
                tracker.tap(time)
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
