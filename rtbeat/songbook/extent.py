"""Where in a recording the song lies: its count-in, its first sound and its last hit."""

from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy.ndimage import maximum_filter1d, uniform_filter1d

from rtbeat.dsp.arrays import Floats, Integers
from rtbeat.dsp.bands import CENTRES
from rtbeat.dsp.curves import Curve
from rtbeat.dsp.frames import STEP
from rtbeat.engines.features import Step
from rtbeat.model import heads
from rtbeat.songbook.sound import notes_of

PRESENCE_TIME, SUSTAINED_TIME = 2.0, 8.0  # seconds over which the model's log odds of music are averaged
CLEAR_MUSIC = 1.5  # of those log odds
LONGEST_STOP = 12.0  # seconds; after a longer one, music is another song
COUNT_REACH = (
    25.0  # seconds either side of the first music, which may be tuning up, in which a count-in is looked for
)
COUNT_PERIODS = (0.27, 1.25)  # seconds
ABOVE_TALK = 2000  # Hz from which sticks and hi-hats stand out of a crowd
STROKE_REACH, STROKE_LENGTH = 4, 7  # frames by which a stroke may miss its beat, and for which it rises
CLEAR_COUNT = 2.0  # times that its weakest stroke must stand above all that lies between them
PAUSE_LEVEL = 0.5  # of the song's usual level, at most, before a count-in
PITCHED = 2.0  # the strength of notes from which strokes are chords, and no count
USUAL_COUNT, LONGEST_COUNT = 4, 8  # strokes
UNLIKE = 0.8  # the cosine between two strokes' spectra below which they are different sounds
NOISE_PERCENTILE, ABOVE_NOISE = (
    2,
    1.8,
)  # the level that is the pause's, and the factor by which music exceeds it
AUDIBLE = 0.1  # of the song's usual level
LEAST_LOUD_SHARE = 0.4  # of the time, from a song's start on
ENDING_REACH = 2.0  # seconds after the music's end that still count against a last hit
ENDING_TIME = 8.0  # seconds before the music's end in which the last hit lies
RING = 0.3  # of a strong beat; what follows a last hit is taken to be at least this strong


class Span(NamedTuple):
    start: float
    end: float


class Count(NamedTuple):
    """A count-in."""

    strokes: int
    period: float
    end: float  # the time of the band's first beat


class Outline:
    """The curves of a whole recording."""

    def __init__(self, steps: list[Step], frame_rate: float, start: float) -> None:
        """`start` is the time of the first frame."""
        self._steps, step_rate = steps, frame_rate / STEP
        self._rises = np.concatenate([step.rises for step in steps if step.rises is not None])
        self.flux = Curve(self._rises.sum(axis=1), frame_rate, start)
        middle = start + (STEP - 1) / 2 / frame_rate
        self.level = Curve(np.array([step.level for step in steps]), step_rate, middle)
        odds = [step.logits[heads.PRESENCE] for step in steps if step.logits is not None]
        self.presence = Curve(np.array(odds), step_rate, middle)

    def music(self) -> list[Span]:
        """The stretches of music, the longest first."""
        times, odds = self.presence.times, self._mean_presence(PRESENCE_TIME)
        sounding = np.flatnonzero(odds > 0)
        groups = np.split(sounding, np.flatnonzero(np.diff(times[sounding]) > LONGEST_STOP) + 1)
        clear = self._mean_presence(SUSTAINED_TIME) > CLEAR_MUSIC
        groups = sorted((group for group in groups if clear[group].any()), key=len, reverse=True)
        return [Span(times[group[0]], times[group[odds[group] > CLEAR_MUSIC][-1]]) for group in groups]

    def count_in(self, music: Span) -> Count | None:
        """The first even strokes out of the pause that have no notes, and nothing between them."""
        rate = self.flux.rate
        earliest, latest = (music.start - COUNT_REACH) * rate, (music.start + COUNT_REACH) * rate
        rises = self._rises[: int(latest + 2 * LONGEST_COUNT * COUNT_PERIODS[1] * rate)]
        flux = uniform_filter1d(rises[:, CENTRES > ABOVE_TALK].sum(axis=1), 3)
        flux = flux - np.percentile(flux, 25)
        peaks = np.flatnonzero((flux == maximum_filter1d(flux, 2 * STROKE_LENGTH + 1)) & (flux > 0))
        firsts = peaks[(peaks > earliest) & (peaks < latest)].tolist()
        for strokes in (USUAL_COUNT, USUAL_COUNT - 1):
            found = [count for first in firsts for count in self._counts(flux, peaks, first, strokes, music)]
            if found:  # a chance noise just before the count makes a poorer one, a beat early
                _, start, beat = found[0]
                _, first, period = max(count for count in found if count[1] < start + 2 * beat)
                return self._counted(flux, first, period, strokes)
        return None

    def first_sound(self, music: Span) -> float:
        """From when on it is mostly loud, so that tuning up and a false start are left out."""
        times = self.level.times
        loud = (self.level.values > self._least_level(music)) & (times > music.start - 2 * PRESENCE_TIME)
        balance = np.cumsum(np.append(0, loud[times < music.end] - LEAST_LOUD_SHARE))
        return float(self.level.time_of(balance.argmin()))

    def last_hit(self, beats: Floats, music: Span) -> int:
        """The index of the beat that most stands out from all after it, which rings on or applauds."""
        beats = beats[beats < music.end + ENDING_REACH]
        flux = replace(self.flux, values=maximum_filter1d(self.flux.values, 4 * STROKE_REACH + 1))
        level = replace(self.level, values=maximum_filter1d(self.level.values, 5))
        strengths = flux.at(beats) * level.at(beats)
        later = np.append(np.maximum.accumulate(strengths[:0:-1])[::-1], 0)
        later[-1] = strengths[-1] * (beats[-1] > music.end)
        ending = beats > min(music.end, beats[-1]) - ENDING_TIME
        return int((ending * strengths / (later + RING * np.percentile(strengths[ending], 90))).argmax())

    def _mean_presence(self, seconds: float) -> Floats:
        odds: Floats = uniform_filter1d(self.presence.values, round(seconds * self.presence.rate))
        return odds

    def _usual_level(self, music: Span) -> float:
        return float(np.median(_within(self.level, music)))

    def _least_level(self, music: Span) -> float:
        """Above the noise of the pause, if there is a pause."""
        usual, noise = self._usual_level(music), float(np.percentile(self.level.values, NOISE_PERCENTILE))
        return min(max(AUDIBLE * usual, ABOVE_NOISE * noise), PAUSE_LEVEL * usual)

    def _counts(
        self, flux: Floats, peaks: Integers, first: int, strokes: int, music: Span
    ) -> Iterator[tuple[float, int, float]]:
        """The clarity, first frame and period of each count that may begin at frame `first`."""
        periods, rate = (peaks - first) / (strokes - 1), self.flux.rate
        for period in periods[(periods > COUNT_PERIODS[0] * rate) & (periods < COUNT_PERIODS[1] * rate)]:
            span = Span(*self.flux.time_of([first, first + strokes * period]))
            if (
                (clarity := _clarity(flux, first, period, strokes)) > CLEAR_COUNT
                and (strokes == USUAL_COUNT or span.start > PRESENCE_TIME)  # three come easily by chance
                and self._follows_pause(span, music)
                and self._leads_to_music(span, music)
                and self._is_unpitched(span)
            ):
                yield clarity, first, period

    def _follows_pause(self, count: Span, music: Span) -> bool:
        start = min(music.start, count.start - PRESENCE_TIME)
        pause, quiet = _within(self.level, Span(start, count.start)), PAUSE_LEVEL * self._usual_level(music)
        between = float(np.percentile(_within(self.level, count), 10))
        return between < quiet and (count.start < PRESENCE_TIME / 2 or float(np.median(pause)) < quiet)

    def _is_unpitched(self, count: Span) -> bool:
        steps = self._steps[max(int(count.start * self.level.rate), 0) : int(count.end * self.level.rate) - 2]
        powers = [step.pitches for step in steps if step.pitches is not None]
        return bool(np.linalg.norm(notes_of(np.median(powers, axis=0))) < PITCHED)

    def _leads_to_music(self, count: Span, music: Span) -> bool:
        levels = _within(self.level, Span(count.end + PRESENCE_TIME, count.end + SUSTAINED_TIME))
        return bool(len(levels) and np.median(levels) > self._least_level(music))

    def _counted(self, flux: Floats, first: int, period: float, strokes: int) -> Count | None:
        """The count is as long as the same stroke goes on, if that is one bar or two."""
        frames = [_peak(flux, first + number * period) for number in range(LONGEST_COUNT + 1)]
        spectra = np.array([self._rises[max(frame - 1, 0) : frame + 2].sum(axis=0) for frame in frames])
        spectra /= np.linalg.norm(spectra, axis=1, keepdims=True) + 1e-9
        alike = (spectra @ spectra[:strokes].T).max(axis=1) > UNLIKE
        run = strokes
        while run <= LONGEST_COUNT and alike[run] and _clarity(flux, first, period, run + 1) > CLEAR_COUNT:
            run += 1
        if run > LONGEST_COUNT:  # a drummer who begins alone
            return None
        strokes = run if run in (6, LONGEST_COUNT) else strokes
        period, first_frame = np.polyfit(range(strokes), frames[:strokes], 1)
        return Count(
            strokes, period / self.flux.rate, float(self.flux.time_of(first_frame + strokes * period))
        )


def _within(curve: Curve, span: Span) -> Floats:
    first, end = (max(round((time - curve.start) * curve.rate), 0) for time in span)
    return curve.values[first:end]


def _peak(flux: Floats, frame: float) -> int:
    first = min(max(round(frame) - STROKE_REACH, 0), len(flux) - 1)
    return first + int(flux[first : first + 2 * STROKE_REACH + 1].argmax())


def _clarity(flux: Floats, first: int, period: float, strokes: int) -> float:
    """How many times the weakest stroke stands above all between them, and in the beat before."""
    frames = [_peak(flux, first + number * period) for number in range(strokes)]
    start = max(round(first - period) - STROKE_REACH, 0)
    rest = flux[start : frames[-1] + round(period / 2) + STROKE_REACH].copy()
    for frame in frames:
        rest[max(frame - start - STROKE_LENGTH, 0) : frame - start + STROKE_LENGTH] = 0
    return float(flux[frames].min() / max(rest.max(), 0.05 * flux[frames].max()))
