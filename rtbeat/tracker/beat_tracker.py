"""`BeatTracker`: samples in, predicted beats out. No clock, thread or I/O."""

import math
from collections.abc import Iterator
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from rtbeat.dsp.frames import STEP
from rtbeat.engines.features import Features, Step
from rtbeat.errors import check_number, check_range
from rtbeat.settings import (
    LEAD_LIMITS,
    NUDGE_LIMITS,
    RATE_LIMITS,
    EngineName,
    FixedOption,
    Follow,
    MetricalLevel,
    NoveltyName,
    Settings,
    SongSettings,
)
from rtbeat.timeline import USUAL_METER, Beat, State, Timeline
from rtbeat.tracker.bar.bar_tracker import BarTracker
from rtbeat.tracker.corrections import Corrections
from rtbeat.tracker.divider import ClockDivider, SentBeat
from rtbeat.tracker.emitter import MAX_EARLY, BeatEmitter, DueBeat
from rtbeat.tracker.grid import Grid
from rtbeat.tracker.history import SPAN
from rtbeat.tracker.microphone import Microphone
from rtbeat.tracker.pulse_tracker import PulseTracker, Turn
from rtbeat.tracker.scope import Scope, Scopes
from rtbeat.tracker.state_machine import LockStateMachine
from rtbeat.tracker.taps import TapTempo

MAX_SKIP_TIME = 10  # seconds of silence after which more of it changes nothing
UNCHANGED: Any = ...


class BeatTracker:
    """Follows one stream of audio and predicts its beats.

    Args:
        rate: samples a second, 8,000 to 192,000.
        engine: "filter", "comb" or "plp".
        bpm_range: the slowest and fastest tempo, within 30 to 300.
        bpm: a hint at the starting tempo.
        lead: seconds before a beat by which it is handed over, 0 to 0.3.
        follow: "tight", "normal" or "loose": from the steadiest tempo to the most agile.
        coast: seconds for which beats go on through a break; None for 8, or 32 bars while music sounds.
        meter: beats in a bar, 2 to 7, or a time signature such as "6/8"; None to hear it.
        count_in: the beats of a count-in; None for one bar, and 0 for none.
        level: "half", "normal" or "double": the share of the tempo that is sent, in every song.
        gate: dBFS under which sound counts as silence, such as -25; None for no gate.
        novelty: the name of another novelty function than the complex-domain one.
        model: whether to use the learned model. Without it the bar is known only if marked.
        published: give the comb or plp engine the parameters of its paper.

    The same samples and controls always give the same beats. Use a tracker from one thread.
    """

    engine, bpm_range, bpm, follow, coast = (FixedOption() for _ in range(5))
    meter, count_in, level, gate, novelty, model, published = (FixedOption() for _ in range(7))

    def __init__(
        self,
        rate: int,
        *,
        engine: EngineName = Settings.engine,
        bpm_range: tuple[float, float] = Settings.bpm_range,
        bpm: float | None = Settings.bpm,
        lead: float = Settings.lead,
        follow: Follow = Settings.follow,
        coast: float | None = Settings.coast,
        meter: int | str | None = Settings.meter,
        count_in: int | None = Settings.count_in,
        level: MetricalLevel = Settings.level,
        gate: float | None = Settings.gate,
        novelty: NoveltyName | None = None,
        model: bool = Settings.model,
        published: bool = Settings.published,
    ) -> None:
        self._rate = int(check_range("the sample rate", rate, RATE_LIMITS, "Hz"))
        settings = Settings(
            engine=engine,
            bpm_range=bpm_range,
            bpm=bpm,
            lead=lead,
            follow=follow,
            coast=coast,
            meter=meter,
            count_in=count_in,
            level=level,
            gate=gate,
            novelty=novelty,
            model=model,
            published=published,
        )
        self._microphone = Microphone(self._rate)
        self._features = Features(self._rate, settings)
        self._emitter = BeatEmitter(settings.lead)
        self._machine = LockStateMachine()
        self._divider = ClockDivider()
        self._timeline: Timeline | None = None
        self._frames = self._count = 0
        self._skipped = 0.0  # seconds that passed without being analysed
        self._numbered: DueBeat | None = None  # the last beat, if it belongs to the present pulse
        self._first_beat: float | None = None  # the time of the band's first, until it is handed over
        self._corrections = Corrections()
        self.await_song(SongSettings(settings))

    @property
    def time(self) -> float:
        """Seconds of stream so far."""
        return self._microphone.samples / self._rate + self._skipped

    @property
    def state(self) -> State:
        return self._machine.state if self.timeline else "listening"

    @property
    def timeline(self) -> Timeline | None:
        """The prediction from the last beat handed over; None while listening."""
        return self._timeline

    @property
    def song_settings(self) -> SongSettings:
        """The one copy, which other threads may read."""
        return self._song

    @property
    def songs_played(self) -> int:
        """It grows as a song ends, but not after a false start."""
        return self._machine.songs_played

    @property
    def lead(self) -> float:
        return self._emitter.lead

    @lead.setter
    def lead(self, seconds: float) -> None:
        self._emitter.lead = check_range("lead", seconds, LEAD_LIMITS, "seconds")

    @property
    def held(self) -> bool:
        return self._machine.held

    @property
    def nudged(self) -> float:
        """The sum of the nudges, in seconds."""
        return self._emitter.nudge

    @property
    def corrections(self) -> tuple[str, ...]:
        """Those in force, out of "tap", "double", "halve", "flip", "downbeat", "nudge" and "hold"."""
        return (*self._corrections.names, *["nudge"] * bool(self.nudged), *["hold"] * self.held)

    def process(self, samples: ArrayLike, reference: ArrayLike | None = None) -> list[Beat]:
        """Take in floats of shape (n,) or (n, channels), and return the beats that have become due.

        `reference` has as many samples of what the machines are playing, which is cancelled from the others.
        """
        return [beat for _, beat in self.step_through(samples, reference) if beat]

    def skip(self, count: int) -> list[Beat]:
        """Let the time of `count` lost samples pass, as silence."""
        return [beat for _, beat in self.skip_through(count) if beat]

    def scope(self) -> Scope:
        """The recent novelty and the newest tempogram column, to draw."""
        time = self._features.framer.time_of(self._frames - 1) + self._skipped
        return self._scopes.of(self._pulse.hearing.history.accents(SPAN), time)

    def tap(self, time: float | None = None) -> None:
        """Four taps set tempo and phase for the song. `time` is in stream time; the present if None."""
        time = self.time if time is None else check_number("the time of the tap", time)
        if math.isfinite(time) and (grid := self._taps.add(time)):
            if self._pulse.follow_taps(grid, self.time):
                self._restart_bar()
            self._corrections = Corrections(tapped=True, marked=self._corrections.marked)

    def double(self) -> None:
        """Count twice as fast for the rest of the song, up to 300 BPM."""
        self._change_level(1)

    def halve(self) -> None:
        """Count half as fast for the rest of the song, down to 30 BPM."""
        self._change_level(-1)

    def flip(self) -> None:
        """Move to the off-beat for the rest of the song."""
        if self._emitter.last and self._pulse.flip(self.time):
            self._restart_bar()
            self._corrections.flipped ^= True

    def nudge(self, seconds: float) -> None:
        """Shift all beats from now on; positive is later. Nudges add up, to half a second either way."""
        seconds = check_range("the nudge", seconds, NUDGE_LIMITS, "seconds")
        earliest, latest = NUDGE_LIMITS
        # Rounded, so that nudges there and back cancel exactly.
        self._emitter.nudge = round(min(max(self.nudged + seconds, earliest), latest), 9)

    def hold(self, held: bool = True) -> None:
        """Freeze tempo and phase, whatever is heard, or follow the music again."""
        self._machine.held = bool(held)

    def mark_downbeat(self, time: float | None = None) -> None:
        """Make the beat nearest to `time`, or to the present, the first of its bar for the song."""
        time = self.time if time is None else check_number("the time of the downbeat", time)
        if math.isfinite(time) and (last := self._emitter.last):
            self._divider.first = number = round(last.number_at(time))
            self._bar.mark(number, self._pulse.meter)
            self._corrections.marked = True

    def reset(self) -> None:
        """Forget the song and every correction, and listen. The count and stream time go on."""
        self._emitter.nudge = 0.0
        self.await_song(self._song.ended())

    def expect(
        self,
        bpm: float | None = None,
        meter: int | str | None = None,
        *,
        count_in: int | None = None,
        follow: Follow | None = None,
        coast: float | None = None,
    ) -> None:
        """Forget the song and its corrections: another is about to begin, at roughly `bpm`.

        The arguments replace the tracker's options for that song. A nudge stays.
        """
        given = {"bpm": bpm, "meter": meter, "count_in": count_in, "follow": follow, "coast": coast}
        self.await_song(
            self._song.expecting({name: value for name, value in given.items() if value is not None})
        )

    def configure(
        self,
        *,
        bpm_range: tuple[float, float] | None = UNCHANGED,
        bpm: float | None = UNCHANGED,
        follow: Follow | None = UNCHANGED,
        coast: float | None = UNCHANGED,
        meter: int | str | None = UNCHANGED,
        count_in: int | None = UNCHANGED,
        level: MetricalLevel | None = UNCHANGED,
        gate: float | None = UNCHANGED,
    ) -> None:
        """Change options as it runs; None restores the default. The song and its beats go on."""
        given = {"bpm_range": bpm_range, "bpm": bpm, "follow": follow, "coast": coast, "meter": meter}
        given |= {"count_in": count_in, "level": level, "gate": gate}
        changes: dict[str, Any] = {
            name: getattr(Settings, name) if value is None else value
            for name, value in given.items()
            if value is not UNCHANGED
        }
        self._go_on_with(self._song.changed(changes), self.time)

    def await_song(self, song: SongSettings) -> None:
        """As `expect`, with every layer of the settings."""
        self._settings, self._song = song.in_force, song
        self._microphone.set_gate(self._settings.gate)
        self._machine.stop()
        self._machine.held = False
        self._played_before = self.songs_played
        self._stop()
        framer = self._features.framer
        lag = (framer.size / 2 / framer.hop + self._features.delay) / framer.frame_rate
        self._pulse: PulseTracker = PulseTracker(framer.frame_rate, lag, self._settings, self._machine)
        self._taps: TapTempo = TapTempo()
        self._bar: BarTracker = BarTracker(framer.frame_rate, self._settings.beats_per_bar)
        vars(self).pop("_scopes", None)

    def go_on_with(self, song: SongSettings) -> None:
        """As `configure`, with every layer of the settings."""
        self._go_on_with(song, self.time)

    def steer(self, time: float, period: float) -> None:
        """Move the pulse to a beat at `time` and this period. The song and the count of its bar go on."""
        self._pulse.move_to(Grid(time - self._emitter.shift, period), self.time)

    def steer_bar(self, meter: int) -> None:
        """The beat that was just handed over begins a bar. Unlike a mark, it is no correction."""
        if last := self._emitter.last:
            self._divider.first = last.number
            self._bar.count_in(last.number, meter)

    def ride_out(self, until: float) -> None:
        """The song is known to go on until then: nothing that is heard ends it or replaces its pulse."""
        self._machine.known_until = until

    def step_through(
        self, samples: ArrayLike, reference: ArrayLike | None = None
    ) -> Iterator[tuple[float, Beat | None]]:
        """As `process`, pausing after each `step` with its time and its beat, if it has one."""
        frame_rate = self._features.framer.frame_rate
        for step in self._features.process(self._microphone.process(samples, reference)):
            self.step: Step = step
            self._frames += STEP
            now = self._frames / frame_rate + self._skipped
            yield now, self._update(step, now)

    def skip_through(self, count: int) -> Iterator[tuple[float, Beat | None]]:
        """As `skip`, pausing like `step_through`."""
        check_number("the count of lost samples", count)
        done = 0
        while done < count and (self.timeline or done < MAX_SKIP_TIME * self._rate):
            size = min(count - done, self._rate)
            yield from self.step_through(np.zeros(size, np.float32))
            done += size
        self._skipped += max(count - done, 0) / self._rate

    def _update(self, step: Step, now: float) -> Beat | None:
        """The beat that is due after the step that ends at `now`, if any."""
        pulse, emitter = self._pulse, self._emitter
        counted, turn = self._machine.counted, pulse.update(step, now, emitter.window(now))
        if turn is Turn.COUNT_DOUBTED:
            self._bar.doubt_mark()
        elif turn:
            self._restart_bar()
            self._corrections = Corrections()
            if pulse.count and turn is Turn.COUNTED_IN:
                self._first_beat = pulse.count.grid.time
                emitter.start_at(self._first_beat)
        elif counted and not self._machine.counted and not self._corrections.marked:
            self._bar.unmark()  # the count was a metronome's, and said nothing of the bar
        if began := pulse.began:
            self._bar.began(began)
        if self._song.expected and self.songs_played > self._played_before:
            self._go_on_with(self._song.ended(), now)
        if (grid := pulse.grid) is None and emitter.last:
            self._stop()
        if last := self._numbered:
            heard = self._machine.state == "locked"
            self._bar.update(step, now, last.number_at(now + emitter.shift), last.period, heard=heard)
        else:
            self._bar.update(step, now, None, 0.0)
        if grid is None:
            return None
        if due := emitter.update(grid, now, same_pulse=self._numbered is not None):
            self._numbered = due
            if self._first_beat is not None:
                self._divider.first = number = round(due.number_at(self._first_beat + emitter.shift))
                self._bar.count_in(number, self._settings.beats_per_bar or USUAL_METER)
                self._first_beat = None
            sent = self._divider.divide(due, self._bar.place(due.number), self._settings.level)
        else:
            sent = self._divider.between(now + emitter.lead + MAX_EARLY)
        return sent and self._hand_over(sent)

    def _hand_over(self, sent: SentBeat) -> Beat:
        beat = Beat(sent.time, 60 / sent.period, self._pulse.confidence, self._count, *sent.place)
        self._count += 1
        self._pulse.bar_length = beat.meter or USUAL_METER
        self._timeline = Timeline(
            beat,
            self._machine.song,
            self._machine.counted,
            self._settings.quarters,
            self._bar.confidence,
        )
        return beat

    def _stop(self) -> None:
        self._emitter.stop()
        self._divider.stop()
        self._timeline = self._numbered = self._first_beat = None
        self._corrections = Corrections()

    def _restart_bar(self) -> None:
        self._bar.restart(self._settings.beats_per_bar)
        self._numbered = self._first_beat = None
        self._corrections.marked = False

    def _go_on_with(self, song: SongSettings, now: float) -> None:
        old, self._settings, self._song = self._settings, song.in_force, song
        self._microphone.set_gate(self._settings.gate)
        if self._pulse.configure(self._settings, self._strong_beat(), now):
            self._restart_bar()
            self._corrections = Corrections()
        elif self._settings.beats_per_bar != old.beats_per_bar:
            self._restart_bar()
        vars(self).pop("_scopes", None)

    def _change_level(self, octaves: int) -> None:
        if self._emitter.last and self._pulse.change_level(2.0**-octaves, self._strong_beat(), self.time):
            self._restart_bar()
            self._corrections.octaves += octaves

    def _strong_beat(self) -> float:
        """The time on the grid of a recent first or third beat of a bar, which halving keeps."""
        if (last := self._emitter.last) is None:
            return self.time
        position, _ = self._bar.place(last.number)
        return last.time - ((position or 1) - 1) % 2 * last.period - self._emitter.shift

    @cached_property
    def _scopes(self) -> Scopes:
        return Scopes(self._features.framer.frame_rate, self._settings.bpm_range, SPAN)
