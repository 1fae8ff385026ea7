"""The tracker, transport and set list of a run: events in, cues out, in stream time. No clock or I/O."""

from collections.abc import Callable, Iterable
from dataclasses import asdict, replace
from typing import TYPE_CHECKING, Any

from rtbeat.config.buttons import NUDGE_STEP, Control, song_number
from rtbeat.dsp.frames import FRAME_RATE, STEP
from rtbeat.live.events import (
    Audio,
    Begin,
    Book,
    Configure,
    Event,
    Expect,
    Gap,
    Lead,
    OnEvent,
    Press,
    SetList,
)
from rtbeat.live.lights import Lights
from rtbeat.live.options import among
from rtbeat.live.song_choice import SongChoice
from rtbeat.live.status import SetListPlace
from rtbeat.outputs.protocol import Cue, moved
from rtbeat.outputs.transport import Transport, TransportOptions
from rtbeat.settings import Settings
from rtbeat.timeline import Beat, Levels, TimedEvent, Timeline
from rtbeat.tracker import BeatTracker
from rtbeat.tracker.divider import BEATS_PER_BEAT

if TYPE_CHECKING:
    from rtbeat.live.guide import Guide

STEP_TIME = STEP / FRAME_RATE  # seconds to the tracker's next step, before which it hands over no beat
OVERDUE = 0.005  # seconds; less is the usual give of a tempo

OnStep = Callable[["Conductor", float, Beat | None], object]


class Conductor:
    """Belongs to one thread, though others may read its attributes.

    `on_event` is told of `begin`, and then of each event before it is applied, and may return another
    in its place. `on_cue` gets each new `cue`, with the stream time at which it was made, and
    `on_timed` each event and level for the outputs. `on_step` gets each step's time and beat.
    """

    def __init__(
        self,
        begin: Begin,
        on_event: OnEvent | None = None,
        on_cue: Callable[[Cue, float], object] = lambda cue, time: None,
        on_timed: Callable[[TimedEvent | Levels], object] = lambda event: None,
    ) -> None:
        self.tracker = BeatTracker(begin.rate, **asdict(begin.settings))
        self.transport = Transport(begin.transport)
        self.choice = SongChoice(self.tracker, self.transport)
        self.lights = Lights(begin.rate, on_timed)
        self.guide: Guide | None = None  # once there is a songbook
        self.rate, self.cue = begin.rate, Cue()
        self.marks = 0  # presses of `downbeat` so far
        self.on_step: OnStep | None = None
        self._on_event, self._on_cue = on_event or (lambda event: None), on_cue
        self._on_timed, self._songs_played = on_timed, 0
        self._followed: Timeline | None = None  # the last that the transport was given
        self._timeline: Timeline | None = None  # the same, or later while a beat is being put off
        self._on_event(begin)
        self._expect_song()
        self._update(0.0)

    @property
    def place(self) -> SetListPlace:
        return self.choice.place

    @property
    def expected_bpm(self) -> float | None:
        """The tempo that the next song is thought to have."""
        return self.tracker.song_settings.in_force.bpm

    def apply(self, event: Event) -> list[Beat]:
        """The beats that `event` makes due."""
        event = self._on_event(event) or event
        tracker, beats = self.tracker, []
        match event:
            case Audio(samples, reference):
                self.lights.hear(samples, tracker.time, tracker.song_settings.base.gate)
                return self._take_steps(tracker.step_through(samples, reference))
            case Gap(count):
                self.lights.miss(count, tracker.time)
                beats = self._take_steps(tracker.skip_through(count))
            case Press(button, time):
                choices = self.choice.choices
                self._press(button, time)
                if button == "reset" or self.choice.choices != choices:
                    self.lights.reset()
            case Lead(seconds):
                tracker.lead = seconds
            case Configure(options):
                self._configure(options)
            case Expect(bpm, meter):
                tracker.expect(bpm, meter)
                self.transport.await_song()
            case SetList():
                self.choice.load(event)
            case Book():
                self._open_book(event)
        self._expect_song()
        self._update(tracker.time)
        return beats

    def _take_steps(self, steps: Iterable[tuple[float, Beat | None]]) -> list[Beat]:
        beats = []
        for now, heard in steps:
            beat = self._follow_book(self.guide, now, heard) if self.guide else heard
            if beat and beat.title is None and self.choice.song:
                beat = replace(beat, title=self.choice.song.title)
            if self.lights.wants_sections:
                beat = self.lights.update(self.tracker.step, now, beat)
            self._update(now, beat)
            if self.on_step:
                self.on_step(self, now, beat)
            beats += [beat] if beat else []
        return beats

    def _update(self, now: float, beat: Beat | None = None) -> None:
        timeline, old = (self.guide or self.tracker).timeline, self._followed
        if timeline is not old:
            self._followed = self._timeline = timeline
            if timeline and beat and beat is not timeline.anchor:
                # The anchor may be in another bar than the band's.
                anchor = replace(beat, position=timeline.anchor.position, meter=timeline.anchor.meter)
                self._timeline = replace(timeline, anchor=anchor)
            self.transport.follow(self._timeline)
            if old and (timeline is None or timeline.song != old.song):
                self.choice.song_ended()
                self._expect_song()
        elif timeline and self._timeline:
            overdue = now + STEP_TIME + self.tracker.lead - timeline.time_at(timeline.anchor.count + 1)
            if overdue > OVERDUE:  # left to coast, the outputs would send a beat that the tracker has put off
                self._timeline = moved(self._timeline, timeline.anchor.time + overdue)
        cue = self.transport.cue(self._timeline, self.tracker.state, self.choice.program)
        if self.guide:
            cue = self.guide.steer(replace(cue, learned=self.guide.place))
        if cue != self.cue:
            self.cue = cue
            self._on_cue(cue, now)
        if self.tracker.songs_played != self._songs_played:
            self._songs_played = self.tracker.songs_played
            self._on_timed(TimedEvent("song-end", now))

    def _expect_song(self) -> None:
        song, transport = self.tracker.song_settings, self.transport
        settings = song.in_force
        quarters = settings.quarters * BEATS_PER_BEAT[settings.level]
        transport.expected_tempo = settings.bpm and settings.bpm * quarters
        transport.listed = "bpm" in song.listed or "bpm" in song.expected
        transport.expects_count = settings.count_in != 0

    def _configure(self, options: dict[str, Any]) -> None:
        self.transport.configure(**among(TransportOptions, options))
        if own := among(Settings, options):
            self.tracker.configure(**own)

    def _open_book(self, book: Book) -> None:
        from rtbeat.live.guide import Guide

        guide = self.guide or Guide(self.tracker, self.transport, self._on_timed)
        guide.open(book)
        if self.guide is None:
            self.guide, self.choice.on_song = guide, guide.choose
            guide.choose(self.choice.song, self.place.songs)

    def _follow_book(self, guide: "Guide", now: float, beat: Beat | None) -> Beat | None:
        beat = guide.update(self.tracker.step, now, beat)
        (title, guide.named), (program, guide.program) = (guide.named, None), (guide.program, None)
        if title:
            self.choice.recognise(title)
            self._expect_song()
        if program:
            self.choice.send_program(*program)
        return beat

    def _press(self, button: Control, time: float) -> None:
        tracker, transport, choice = self.tracker, self.transport, self.choice
        match button:
            case "tap":
                tracker.tap(time)
            case "double":
                tracker.double()
            case "halve":
                tracker.halve()
            case "flip":
                tracker.flip()
            case "earlier" | "later":
                tracker.nudge(NUDGE_STEP if button == "later" else -NUDGE_STEP)
            case "hold" | "hold-on" | "hold-off":
                holds = not tracker.held if button == "hold" else button == "hold-on"
                tracker.hold(holds and tracker.timeline is not None)  # before a song there is nothing to hold
            case "downbeat":
                tracker.mark_downbeat(time)
                transport.mark()
                self.marks += 1
            case "phrase":
                self.lights.mark_phrase(time)
            case "reset":
                tracker.reset()
            case "start" | "stop" | "start-stop":
                starts = not transport.playing if button == "start-stop" else button == "start"
                (transport.start if starts else transport.stop)()
            case "next":
                choice.next()
            case "previous":
                choice.previous()
            case _ if number := song_number(button):
                choice.choose(number - 1)
