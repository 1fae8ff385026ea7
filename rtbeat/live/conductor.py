"""The tracker, transport and set list of a run: events in, cues out, in stream time. No clock or I/O."""

from collections.abc import Callable
from dataclasses import asdict
from typing import Any

from rtbeat.config.buttons import NUDGE_STEP, Control, song_number
from rtbeat.config.song import Song
from rtbeat.dsp.frames import FRAME_RATE, STEP
from rtbeat.live.events import Audio, Begin, Configure, Event, Expect, Gap, Lead, OnEvent, Press, SetList
from rtbeat.live.options import among
from rtbeat.live.status import SetListPlace
from rtbeat.midi.messages import DRUM_CHANNEL
from rtbeat.outputs.protocol import Cue, Program, moved
from rtbeat.outputs.transport import Transport, TransportOptions
from rtbeat.settings import Settings, SongSettings
from rtbeat.timeline import Beat, TimedEvent, Timeline
from rtbeat.tracker import BeatTracker
from rtbeat.tracker.divider import BEATS_PER_BEAT

STEP_TIME = STEP / FRAME_RATE  # seconds to the tracker's next step, before which it hands over no beat
OVERDUE = 0.005  # seconds; less is the usual give of a tempo


class Conductor:
    """Belongs to one thread, though others may read its attributes.

    `on_event` is told of `begin`, and then of each event before it is applied, and may return another
    in its place. `on_cue` gets each new `cue`, with the stream time at which it was made, and
    `on_timed` each event for the outputs.
    """

    def __init__(
        self,
        begin: Begin,
        on_event: OnEvent | None = None,
        on_cue: Callable[[Cue, float], object] = lambda cue, time: None,
        on_timed: Callable[[TimedEvent], object] = lambda event: None,
    ) -> None:
        self.tracker = BeatTracker(
            begin.rate, **{k: v for k, v in asdict(begin.settings).items() if v is not None}
        )
        self.transport = Transport(begin.transport)
        self.place = SetListPlace()
        self.cue = Cue()
        self._on_event, self._on_cue = on_event or (lambda event: None), on_cue
        self._on_timed, self._songs_played = on_timed, 0
        self._newly_loaded = False  # the set list came during this song, and waits for its end
        self._program: Program | None = None
        self._followed: Timeline | None = None  # the last that the transport was given
        self._timeline: Timeline | None = None  # the same, or later while a beat is being put off
        self._on_event(begin)
        self._expect_tempo()
        self._update(0.0)

    @property
    def expected_bpm(self) -> float | None:
        """The tempo that the next song is thought to have."""
        return self.tracker.song_settings.in_force.bpm

    def apply(self, event: Event) -> list[Beat]:
        """The beats that `event` makes due."""
        event = self._on_event(event) or event
        beats = []
        match event:
            case Audio(samples):
                for now, beat in self.tracker.step_through(samples):
                    beats += [beat] if beat else []
                    self._update(now)
                return beats
            case Gap(count):
                beats = self.tracker.skip(count)
            case Press(button, time):
                self._press(button, time)
            case Lead(seconds):
                self.tracker.lead = seconds
            case Configure(options):
                self._configure(options)
            case Expect(bpm, meter):
                self.tracker.expect(bpm, meter)
            case SetList(songs, index):
                self._load(songs, index)
        self._expect_tempo()
        self._update(self.tracker.time)
        return beats

    def _update(self, now: float) -> None:
        timeline = self.tracker.timeline
        if timeline is not self._followed:
            self._followed = self._timeline = timeline
            self.transport.follow(timeline)
            if timeline is None:
                self._await_song()
        elif timeline:
            overdue = now + STEP_TIME + self.tracker.lead - timeline.time_at(timeline.anchor.count + 1)
            if overdue > OVERDUE:  # left to coast, the outputs would send a beat that the tracker has put off
                self._timeline = moved(timeline, timeline.anchor.time + overdue)
        cue = self.transport.cue(self._timeline, self.tracker.state, self._program)
        if cue != self.cue:
            self.cue = cue
            self._on_cue(cue, now)
        if self.tracker.songs_played != self._songs_played:
            self._songs_played = self.tracker.songs_played
            self._on_timed(TimedEvent("song-end", now))

    def _await_song(self) -> None:
        if self._newly_loaded:
            self._prepare_song()
        self._expect_tempo()

    def _expect_tempo(self) -> None:
        settings = self.tracker.song_settings.in_force
        quarters = settings.quarters * BEATS_PER_BEAT[settings.level]
        self.transport.expected_tempo = settings.bpm and settings.bpm * quarters

    def _configure(self, options: dict[str, Any]) -> None:
        self.transport.configure(**among(TransportOptions, options))
        if own := among(Settings, options):
            self.tracker.configure(**own)

    def _load(self, songs: tuple[Song, ...], index: int) -> None:
        """A song that is being played is left alone."""
        self.place, self._newly_loaded = SetListPlace(songs, index if 0 <= index < len(songs) else 0), True
        if self.tracker.timeline is None:
            self._prepare_song()

    def _choose(self, index: int) -> None:
        if 0 <= index < len(self.place.songs):
            self.place = self.place._replace(current=index)
            self._prepare_song()

    def _prepare_song(self) -> None:
        song, self._newly_loaded = self.place.song, False
        self.tracker.await_song(SongSettings(self.tracker.song_settings.base, song.options() if song else {}))
        if song is None or song.program is None:
            self._program = None
        else:
            serial = self._program.serial + 1 if self._program else 0
            self._program = Program(song.program, song.channel or DRUM_CHANNEL, serial)

    def _press(self, button: Control, time: float) -> None:
        tracker, transport = self.tracker, self.transport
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
                tracker.hold(not tracker.held if button == "hold" else button == "hold-on")
            case "downbeat":
                tracker.mark_downbeat()
                transport.mark()
            case "reset":
                tracker.reset()
                self._await_song()
            case "start" | "stop" | "start-stop":
                starts = not transport.playing if button == "start-stop" else button == "start"
                (transport.start if starts else transport.stop)()
            case "next" | "previous":
                self._choose(self.place.current + (1 if button == "next" else -1))
            case _ if number := song_number(button):
                self._choose(number - 1)
