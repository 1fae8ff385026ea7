"""A count-in: short, even clicks out of quiet, after which the band comes in."""

import math
from collections import deque
from statistics import fmean, linear_regression
from typing import NamedTuple

import numpy as np

from rtbeat.dsp.arrays import Floats
from rtbeat.dsp.bands import CENTRES
from rtbeat.dsp.frames import STEP
from rtbeat.engines.features import Step
from rtbeat.settings import COUNT_IN_LIMITS, TEMPO_MARGIN, Settings
from rtbeat.timeline import DOTTED_QUARTERS, USUAL_METER
from rtbeat.tracker.grid import ANY_PERIOD, Grid
from rtbeat.tracker.sound import GROUPS

CLICK_ACCENT = 2.0  # the least of an onset that matters
RING_TIME = 0.1  # seconds in which a click reaches its peak
QUIET_STEPS = 22  # 1 s, over which the level before the first click is averaged
MIN_RISE = 2.5  # factor by which a click exceeds the level before it
DECAY_STEPS, MIN_DECAY = 3, 2.5  # after these steps its level has fallen by this factor
BODY_BANDS = int(np.searchsorted(CENTRES, 400))  # those below 400 Hz
MAX_BODY = 0.2  # their share of a click's amplitude; a snare, a tom, a kick drum or a bass has more
MAX_CLICK_RATIO = 3.0  # by which the clicks' novelty may differ; a weaker sound between them is ignored
MIN_LIKENESS = 0.8  # cosine between the spectra of two clicks
MAX_ERROR, MAX_ERROR_SHARE = 0.022, 0.05  # seconds or share of a period by which a click may miss its beat
RANGE_MARGIN = 1.03  # factor by which a count may lie outside the BPM range
MAX_DOTTED_BPM = 150  # faster clicks in 6/8 are its eighth notes
KEPT_CLICKS = 3 * COUNT_IN_LIMITS[1] + 1  # more than the longest count has


class Click(NamedTuple):
    time: float
    novelty: float
    level: float
    spectrum: Floats  # what it added, as a unit vector


class CountInDetector:
    def __init__(self, frame_rate: float, settings: Settings) -> None:
        self._frame_rate = frame_rate
        self._steps: deque[Step] = deque(maxlen=QUIET_STEPS + 2 * DECAY_STEPS)
        self._clicks: list[Click] = []  # all that has been heard since the quiet
        self._onset: tuple[float, float] | None = None  # the time and novelty of one that is still rising
        self._onset_steps = self._click_steps = 0  # since it began, and since the last click peaked
        self._floor = 0.0  # the level of the quiet
        self._alone = False  # nothing as loud came shortly before the first click, as it does in a groove
        self._counted = False
        self._extra_clicks = 0  # that have gone on in time after the count
        self.configure(settings)

    def configure(self, settings: Settings) -> None:
        bar = settings.beats_per_bar or USUAL_METER
        self._beats = bar if settings.count_in is None else settings.count_in
        self._bpm_range, self._hint = settings.bpm_range, settings.bpm
        self._dotted = settings.quarters in DOTTED_QUARTERS

    @property
    def is_counting(self) -> bool:
        """Whether a count-in may be under way."""
        needed = self._beats * self._clicks_per_beat()
        return self._alone and not self._counted and 0 < len(self._clicks) <= needed

    @property
    def is_ticking(self) -> bool:
        """Whether the clicks of a count are still going on."""
        return self._counted and len(self._clicks) > 1

    @property
    def is_metronome(self) -> bool:
        """Whether they have gone on for so long that they were no count-in."""
        return self.is_ticking and self._extra_clicks > max(self._beats, USUAL_METER)

    def update(self, step: Step, newest: float, deadline: float, *, may_start: bool) -> Grid | None:
        """The counted grid, from the band's first beat, once the count is complete.

        `newest` is the time of the step's last frame, and a beat before `deadline` must go out now.
        """
        self._steps.append(step)
        if not (self._beats and (may_start or self._clicks)):
            self._onset = None
            return None
        self._onset_steps += 1
        self._click_steps += 1
        if self._clicks and self._has_ended(step, newest):
            self._clicks.clear()
        if max(step.accent.tolist()) > CLICK_ACCENT:
            frame = int(step.novelty.argmax())
            onset = newest - (STEP - 1 - frame) / self._frame_rate, step.novelty.item(frame)
            if self._onset is None:
                self._onset, self._onset_steps = onset, 1
            elif onset[1] > self._onset[1]:
                self._onset = onset
        if self._onset is None:
            return None
        time, novelty = self._onset
        hurried = self._clicks and 2 * time - self._clicks[-1].time < deadline + RING_TIME / 2
        if newest - time < RING_TIME / 2 and not (hurried and time < newest):
            return None
        self._onset = None
        return self._add(time, novelty)

    def _has_ended(self, step: Step, newest: float) -> bool:
        """Whether the last click rings on like a note, or no other has followed it."""
        last = self._clicks[-1]
        rings = (
            self._click_steps == DECAY_STEPS
            and step.level - self._floor > (last.level - self._floor) / MIN_DECAY
        )
        return (rings and self._onset is None) or newest - last.time > ANY_PERIOD[1]

    def _add(self, time: float, novelty: float) -> Grid | None:
        clicks = self._clicks
        if clicks and (novelty < clicks[-1].novelty / MAX_CLICK_RATIO or time - clicks[-1].time < RING_TIME):
            return None
        if clicks and novelty > clicks[-1].novelty * MAX_CLICK_RATIO:
            clicks.clear()  # they were only noises in the quiet
        if (click := self._click(time, novelty)) is None:
            clicks.clear()
            return None
        if not clicks:
            self._counted, self._extra_clicks = False, 0
        clicks.append(click)
        del clicks[:-KEPT_CLICKS]
        if self._counted:
            self._extra_clicks += 1
            if not _is_even(clicks[-3:]):
                clicks.clear()
            return None
        per_beat = self._clicks_per_beat()
        if len(clicks) < (needed := self._beats * per_beat):
            return None
        grid = self._grid_of(clicks[-needed:], per_beat)
        self._counted = grid is not None
        return grid

    def _clicks_per_beat(self) -> int:
        """A slow song is often counted in eighth notes. Only its expected tempo or its meter can tell."""
        if len(self._clicks) < 2:
            return 1
        bpm = 60 / (self._clicks[-1].time - self._clicks[-2].time)
        if self._hint:
            return next(
                (parts for parts in (2, 3) if 1 / TEMPO_MARGIN < bpm / parts / self._hint < TEMPO_MARGIN), 1
            )
        return 3 if self._dotted and bpm > MAX_DOTTED_BPM else 1

    def _click(self, time: float, novelty: float) -> Click | None:
        """None if the onset is no click, or is the first and does not come out of quiet."""
        steps = list(self._steps)
        before, since = steps[: -self._onset_steps - 1], steps[-self._onset_steps :]
        if not before:
            return None
        peak = max(range(len(since)), key=lambda index: since[index].level)
        level, self._click_steps = since[peak].level, len(since) - 1 - peak
        if not self._clicks:
            self._floor = fmean(step.level for step in before)
            self._alone = level > max(step.level for step in before)
        if level < MIN_RISE * max(self._floor, before[-1].level):
            return None
        added = np.maximum(
            np.mean([_amplitudes(step) for step in since], axis=0) - _amplitudes(before[-1]), 0
        )
        if added[:BODY_BANDS].sum() > MAX_BODY * added.sum():
            return None
        spectrum = added.dot(GROUPS)
        return Click(time, novelty, level, spectrum / (np.linalg.norm(spectrum) or 1))

    def _grid_of(self, clicks: list[Click], per_beat: int) -> Grid | None:
        first, period = _line_through(clicks)
        alike = max(
            sum(one.spectrum.dot(other.spectrum) > MIN_LIKENESS for other in clicks) for one in clicks
        )
        accents = math.ceil(len(clicks) / USUAL_METER)  # one click in each bar may sound different
        slowest, fastest = self._bpm_range
        in_range = slowest / RANGE_MARGIN <= 60 / (period * per_beat) <= fastest * RANGE_MARGIN
        return (
            Grid(first, period * per_beat)
            if _is_even(clicks) and in_range and alike + accents >= len(clicks)
            else None
        )


def _line_through(clicks: list[Click]) -> Grid:
    """Its time is that of the next click."""
    period, time = linear_regression(range(-len(clicks), 0), [click.time for click in clicks])
    return Grid(time, period)


def _is_even(clicks: list[Click]) -> bool:
    time, period = _line_through(clicks)
    error = max(abs(time + number * period - click.time) for number, click in enumerate(clicks, -len(clicks)))
    return error < max(MAX_ERROR, MAX_ERROR_SHARE * period)


def _amplitudes(step: Step) -> Floats:
    assert step.bands is not None
    relative = np.expm1(step.bands)
    amplitudes: Floats = relative * (step.level / (relative.mean() or 1))
    return amplitudes
