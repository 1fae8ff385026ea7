"""`BeatTracker`: samples in, predicted beats out. No clock, thread or I/O."""

import math
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from rtbeat.dsp.channels import Downmixer
from rtbeat.dsp.frames import STEP
from rtbeat.engines.features import Features
from rtbeat.errors import check_range
from rtbeat.settings import LEAD_LIMITS, NUDGE_LIMITS, RATE_LIMITS, Settings
from rtbeat.timeline import Beat, State, Timeline
from rtbeat.tracker.handover import Handover
from rtbeat.tracker.history import SPAN
from rtbeat.tracker.listener import Listener
from rtbeat.tracker.scope import Scope, Scopes
from rtbeat.tracker.taps import Taps

FORGOTTEN = 10  # seconds of silence after which more of it changes nothing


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
        published: give the comb engine the parameters of its paper.

    The same samples and controls always give the same beats. Use a tracker from one thread.
    """

    def __init__(self, rate: int, **settings: Any) -> None:
        check_range("the sample rate", rate, RATE_LIMITS, "Hz")
        self._rate = int(rate)
        self._settings = Settings(**settings)
        self._mixer = Downmixer(self._rate)
        self._features = Features(self._rate, self._settings)
        self._handover = Handover(self._settings.lead)
        self._samples = self._frames = 0
        self._skipped = 0.0  # seconds that passed without being analysed
        self._start_afresh()

    @property
    def time(self) -> float:
        """Seconds of stream so far."""
        return self._samples / self._rate + self._skipped

    @property
    def state(self) -> State:
        return self._listener.state if self.timeline else "listening"

    @property
    def timeline(self) -> Timeline | None:
        """The prediction from the last beat handed over; None while listening."""
        return self._handover.timeline

    @property
    def lead(self) -> float:
        return self._handover.lead

    @lead.setter
    def lead(self, seconds: float) -> None:
        check_range("lead", seconds, LEAD_LIMITS, "seconds")
        self._handover.lead = seconds

    @property
    def held(self) -> bool:
        return self._listener.held

    @property
    def nudged(self) -> float:
        """The sum of the nudges, in seconds."""
        return self._handover.nudge

    def process(self, samples: ArrayLike) -> list[Beat]:
        """Take in floats of shape (n,) or (n, channels), and return the beats that have become due."""
        mono = self._mixer.process(samples)
        self._samples += len(mono)
        framer, beats = self._features.framer, []
        for step in self._features.process(mono):
            self._frames += STEP
            now = self._frames / framer.frame_rate + self._skipped
            self._listener.hear(step, now, self._handover.window(now))
            if beat := self._handover.advance(self._listener, step, now):
                beats.append(beat)
        return beats

    def skip(self, count: int) -> list[Beat]:
        """Let the time of `count` lost samples pass, as silence."""
        beats, done = [], 0
        while done < count and (self.timeline or done < FORGOTTEN * self._rate):
            size = min(count - done, self._rate)
            beats += self.process(np.zeros(size, np.float32))
            done += size
        self._skipped += max(count - done, 0) / self._rate
        return beats

    def scope(self) -> Scope:
        """The recent novelty and the newest tempogram column, to draw."""
        time = self._features.framer.time_of(self._frames - 1) + self._skipped
        return self._scopes.of(self._listener.history.accents(SPAN), time)

    def tap(self, time: float | None = None) -> None:
        """Four taps set tempo and phase for the song. `time` is in stream time; the present if None."""
        time = self.time if time is None else time
        if math.isfinite(time) and (grid := self._taps.add(time)):
            self._listener.follow_taps(grid, self.time)

    def double(self) -> None:
        """Count twice as fast for the rest of the song, up to 300 BPM."""
        self._recount(0.5)

    def halve(self) -> None:
        """Count half as fast for the rest of the song, down to 30 BPM."""
        self._recount(2)

    def nudge(self, seconds: float) -> None:
        """Shift all beats from now on; positive is later. Nudges add up, to half a second either way."""
        check_range("the nudge", seconds, NUDGE_LIMITS, "seconds")
        earliest, latest = NUDGE_LIMITS
        # Rounded, so that nudges there and back cancel exactly.
        self._handover.nudge = round(min(max(self.nudged + seconds, earliest), latest), 9)

    def hold(self, held: bool = True) -> None:
        """Freeze tempo and phase, whatever is heard, or follow the music again."""
        self._listener.held = bool(held)

    def mark_downbeat(self) -> None:
        """Make the nearest beat the first of its bar, for the rest of the song."""
        if self.timeline:
            self._handover.mark(round(self.timeline.count_at(self.time)), self._listener)

    def reset(self) -> None:
        """Forget the song and every correction, and listen. MeterHypotheses and stream time go on."""
        self._handover.stop()
        self._handover.nudge = 0.0
        self._start_afresh()

    def _start_afresh(self) -> None:
        framer = self._features.framer
        lag = (framer.size / 2 / framer.hop + self._features.delay) / framer.frame_rate
        self._listener = Listener(framer.frame_rate, lag, self._settings)
        self._taps = Taps()

    def _recount(self, factor: float) -> None:
        if self.timeline:
            # Halving keeps the first and third beats of a bar.
            anchor = self.timeline.anchor
            kept = self.timeline.time_at(anchor.count - ((anchor.position or 1) - 1) % 2)
            self._listener.recount(factor, kept - self._handover.shift, self.time)

    @cached_property
    def _scopes(self) -> Scopes:
        return Scopes(self._features.framer.frame_rate, self._settings.bpm_range, SPAN)
