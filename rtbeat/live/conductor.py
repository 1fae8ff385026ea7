"""The tracker, transport and set list of a run: events in, cues out, in stream time. No clock or I/O."""

from collections.abc import Callable
from dataclasses import asdict, replace
from typing import Any

from rtbeat.config.buttons import NUDGE_STEP, song_number
from rtbeat.config.song import Song
from rtbeat.dsp.frames import FRAME_RATE, STEP
from rtbeat.live.events import Audio, Begin, Change, Event, Expect, Gap, Lead, OnEvent, Press, SetList
from rtbeat.live.status import SetListPlace
from rtbeat.midi.messages import DRUM_CHANNEL
from rtbeat.outputs.protocol import Cue, Program, moved
from rtbeat.outputs.transport import CHANGEABLE, Transport
from rtbeat.settings import read_meter
from rtbeat.timeline import Beat, Timeline
from rtbeat.tracker import BeatTracker
from rtbeat.tracker.divider import BEATS_PER_BEAT

STEP_TIME = STEP / FRAME_RATE  # seconds to the tracker's next step, before which it hands over no beat
OVERDUE = 0.005  # seconds; less is the usual give of a tempo
SONG_OPTIONS = ("bpm_range", "bpm", "meter", "count_in", "follow", "coast")  # those that a song can change


class Conductor:
    """Belongs to one thread, though others may read its attributes.

    `on_event` is told of `begin`, and then of each event before it is applied, and may return another
    in its place. `on_cue` gets each new `cue`, with the stream time at which it was made.
    """

    def __init__(
        self,
        begin: Begin,
        on_event: OnEvent | None = None,
        on_cue: Callable[[Cue, float], object] = lambda cue, time: None,
    ) -> None:
        self.tracker = BeatTracker(begin.rate, **asdict(begin.settings))
        self.transport = Transport(begin.transport)
        self.settings = begin.settings
        self.place = SetListPlace()
        self.cue = Cue()
        self._on_event, self._on_cue = on_event or (lambda event: None), on_cue
        self._expected: dict[str, Any] = {}  # the chosen song's options, unless they have been changed since
        self._listed = False  # they are from the set list, and hold until another song is chosen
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
        bpm: float | None = self._expected.get("bpm", self.settings.bpm)
        return bpm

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
            case Change(options):
                self._change(options)
            case Expect(bpm, meter):
                self.tracker.expect(bpm, meter)
                self._update(self.tracker.time)
                self._expected = {name: value for name, value in asdict(event).items() if value is not None}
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

    def _await_song(self) -> None:
        if self._newly_loaded:
            self._prepare_song()
        elif not self._listed:
            self._expected = {}
        self._expect_tempo()

    def _expect_tempo(self) -> None:
        bpm, meter = self.expected_bpm, self._expected.get("meter", self.settings.meter)
        quarters = (read_meter(meter).quarters if meter else 1) * BEATS_PER_BEAT[self.settings.level]
        self.transport.expected_tempo = bpm and bpm * quarters

    def _change(self, options: dict[str, Any]) -> None:
        self.transport.configure(**{name: options[name] for name in CHANGEABLE if name in options})
        options = {name: value for name, value in options.items() if name not in CHANGEABLE}
        self.settings = replace(self.settings, **options)
        self._expected = {name: value for name, value in self._expected.items() if name not in options}
        if options:
            self.tracker.configure(**options | (self._song_options() if self._listed else {}))

    def _song_options(self) -> dict[str, Any]:
        settings = self.settings.for_song(**self._expected)
        return {name: getattr(settings, name) for name in SONG_OPTIONS}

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
        """`expect` alone would lose the song's options after a false start."""
        song, self._newly_loaded = self.place.song, False
        self._expected, self._listed = _options_of(song) if song else {}, song is not None
        self.tracker.configure(**self._song_options())
        self.tracker.expect(**self._expected)
        if song is None or song.program is None:
            self._program = None
        else:
            serial = self._program.serial + 1 if self._program else 0
            self._program = Program(song.program, song.channel or DRUM_CHANNEL, serial)

    def _press(self, button: str, time: float) -> None:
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


def _options_of(song: Song) -> dict[str, Any]:
    options = {"bpm": song.tempo, "meter": song.meter, "count_in": song.count_in}
    options |= {"follow": song.follow, "coast": song.coast}
    return {name: value for name, value in options.items() if value is not None}
