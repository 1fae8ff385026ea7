"""`BeatTracker`: samples in, predicted beats out. No clock, thread or I/O."""

import math
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from rtbeat.dsp.channels import Downmixer
from rtbeat.dsp.frames import STEP
from rtbeat.engines.features import Features, Step
from rtbeat.errors import check_number, check_range
from rtbeat.settings import LEAD_LIMITS, NUDGE_LIMITS, RATE_LIMITS, FixedOption, Settings
from rtbeat.timeline import Beat, State, Timeline
from rtbeat.tracker.bar.filter import BarFilter
from rtbeat.tracker.emitter import BeatEmitter
from rtbeat.tracker.history import SPAN
from rtbeat.tracker.pulse_tracker import PulseTracker
from rtbeat.tracker.scope import Scope, Scopes
from rtbeat.tracker.state_machine import LockStateMachine
from rtbeat.tracker.taps import TapTempo

MAX_SKIP_TIME = 10  # seconds of silence after which more of it changes nothing


class BeatTracker:
    """Follows one stream of audio and predicts its beats.

    Args:
        rate: samples a second, 8,000 to 192,000.
        engine: "filter", "comb" or "plp".
        bpm_range: the slowest and fastest tempo, within 30 to 300.
        bpm: a hint at the starting tempo.
        lead: seconds before a beat by which it is handed over, 0 to 0.3.
        follow: "tight", "normal" or "loose": from the steadiest tempo to the most agile.
        coast: seconds for which beats go on through a break.
        meter: beats in a bar, 2 to 7; None to hear whether it is 2, 3 or 4.
        novelty: the name of another novelty function than the complex-domain one.
        model: whether to use the learned model. Without it the bar is known only if marked.
        published: give the comb or plp engine the parameters of its paper.

    The same samples and controls always give the same beats. Use a tracker from one thread.
    """

    engine, bpm_range, bpm, follow, coast = (FixedOption() for _ in range(5))
    meter, novelty, model, published = (FixedOption() for _ in range(4))

    def __init__(
        self,
        rate: int,
        *,
        engine: str = Settings.engine,
        bpm_range: tuple[float, float] = Settings.bpm_range,
        bpm: float | None = Settings.bpm,
        lead: float = Settings.lead,
        follow: str = Settings.follow,
        coast: float = Settings.coast,
        meter: int | None = Settings.meter,
        novelty: str | None = Settings.novelty,
        model: bool = Settings.model,
        published: bool = Settings.published,
    ) -> None:
        self._rate = int(check_range("the sample rate", rate, RATE_LIMITS, "Hz"))
        self._settings = Settings(
            engine=engine,
            bpm_range=bpm_range,
            bpm=bpm,
            lead=lead,
            follow=follow,
            coast=coast,
            meter=meter,
            novelty=novelty,
            model=model,
            published=published,
        )
        self._downmixer = Downmixer(self._rate)
        self._features = Features(self._rate, self._settings)
        self._emitter = BeatEmitter(self._settings.lead)
        self._machine = LockStateMachine(self._settings.coast)
        self._timeline: Timeline | None = None
        self._samples = self._frames = 0
        self._skipped = 0.0  # seconds that passed without being analysed
        self._start_afresh()

    @property
    def time(self) -> float:
        """Seconds of stream so far."""
        return self._samples / self._rate + self._skipped

    @property
    def state(self) -> State:
        return self._machine.state if self.timeline else "listening"

    @property
    def timeline(self) -> Timeline | None:
        """The prediction from the last beat handed over; None while listening."""
        return self._timeline

    @property
    def lead(self) -> float:
        return self._emitter.lead

    @lead.setter
    def lead(self, seconds: float) -> None:
        self._emitter.lead = check_range("lead", seconds, LEAD_LIMITS, "seconds")

    @property
    def held(self) -> bool:
        return self._pulse.held

    @property
    def nudged(self) -> float:
        """The sum of the nudges, in seconds."""
        return self._emitter.nudge

    def process(self, samples: ArrayLike) -> list[Beat]:
        """Take in floats of shape (n,) or (n, channels), and return the beats that have become due."""
        mono = self._downmixer.process(samples)
        self._samples += len(mono)
        framer, beats = self._features.framer, []
        for step in self._features.process(mono):
            self._frames += STEP
            now = self._frames / framer.frame_rate + self._skipped
            if beat := self._update(step, now):
                beats.append(beat)
        return beats

    def skip(self, count: int) -> list[Beat]:
        """Let the time of `count` lost samples pass, as silence."""
        check_number("the count of lost samples", count)
        beats, done = [], 0
        while done < count and (self.timeline or done < MAX_SKIP_TIME * self._rate):
            size = min(count - done, self._rate)
            beats += self.process(np.zeros(size, np.float32))
            done += size
        self._skipped += max(count - done, 0) / self._rate
        return beats

    def scope(self) -> Scope:
        """The recent novelty and the newest tempogram column, to draw."""
        time = self._features.framer.time_of(self._frames - 1) + self._skipped
        return self._scopes.of(self._pulse.history.accents(SPAN), time)

    def tap(self, time: float | None = None) -> None:
        """Four taps set tempo and phase for the song. `time` is in stream time; the present if None."""
        time = self.time if time is None else check_number("the time of the tap", time)
        grid = self._taps.add(time) if math.isfinite(time) else None
        if grid and self._pulse.follow_taps(grid, self.time):
            self._restart_bar()

    def double(self) -> None:
        """Count twice as fast for the rest of the song, up to 300 BPM."""
        self._change_level(0.5)

    def halve(self) -> None:
        """Count half as fast for the rest of the song, down to 30 BPM."""
        self._change_level(2)

    def nudge(self, seconds: float) -> None:
        """Shift all beats from now on; positive is later. Nudges add up, to half a second either way."""
        seconds = check_range("the nudge", seconds, NUDGE_LIMITS, "seconds")
        earliest, latest = NUDGE_LIMITS
        # Rounded, so that nudges there and back cancel exactly.
        self._emitter.nudge = round(min(max(self.nudged + seconds, earliest), latest), 9)

    def hold(self, held: bool = True) -> None:
        """Freeze tempo and phase, whatever is heard, or follow the music again."""
        self._pulse.held = bool(held)

    def mark_downbeat(self) -> None:
        """Make the nearest beat the first of its bar, for the rest of the song."""
        if last := self._emitter.last:
            self._bar.mark(round(last.number_at(self.time)), self._pulse.meter)

    def reset(self) -> None:
        """Forget the song and every correction, and listen. The count and stream time go on."""
        self._machine.stop()
        self._stop()
        self._emitter.nudge = 0.0
        self._start_afresh()

    def _update(self, step: Step, now: float) -> Beat | None:
        """The beat that is due after the step that ends at `now`, if any."""
        pulse, emitter = self._pulse, self._emitter
        if pulse.update(step, now, emitter.window(now)):
            self._restart_bar()
        if (grid := pulse.grid) is None:
            self._stop()
            return None
        if emitter.last and self._machine.state == "locked":
            self._bar.update(step, emitter.last.number_at(now + emitter.shift))
        if (due := emitter.update(grid, now)) is None:
            return None
        beat = Beat(
            due.time, 60 / due.period, pulse.confidence, due.handed_over, *self._bar.place(due.number)
        )
        self._timeline = Timeline(beat, self._machine.song)
        return beat

    def _stop(self) -> None:
        self._emitter.stop()
        self._timeline = None

    def _restart_bar(self) -> None:
        self._bar = BarFilter(self._settings.meter)

    def _start_afresh(self) -> None:
        framer = self._features.framer
        lag = (framer.size / 2 / framer.hop + self._features.delay) / framer.frame_rate
        self._pulse = PulseTracker(framer.frame_rate, lag, self._settings, self._machine)
        self._taps = TapTempo()
        self._restart_bar()

    def _change_level(self, factor: float) -> None:
        if self.timeline:
            # Halving keeps the first and third beats of a bar.
            anchor = self.timeline.anchor
            kept = self.timeline.time_at(anchor.count - ((anchor.position or 1) - 1) % 2)
            if self._pulse.change_level(factor, kept - self._emitter.shift, self.time):
                self._restart_bar()

    @cached_property
    def _scopes(self) -> Scopes:
        return Scopes(self._features.framer.frame_rate, self._settings.bpm_range, SPAN)
