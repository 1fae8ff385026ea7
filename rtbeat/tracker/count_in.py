"""A count-in: even strokes, about as loud as each other, after which the band comes in."""

import math
from collections import deque
from collections.abc import Callable, Sequence
from statistics import linear_regression, median
from typing import Literal, NamedTuple

from rtbeat.settings import COUNT_IN_LIMITS, TEMPO_MARGIN, Settings
from rtbeat.timeline import DOTTED_QUARTERS, USUAL_METER
from rtbeat.tracker.grid import ANY_PERIOD, SAME_BEAT, SAME_TEMPO, Grid
from rtbeat.tracker.stage import Stroke

LIKELY = 0.4  # the chance from which a stroke is believed by itself, and that each bar's weakest is given
MERE_ONSET = 0.02  # the chance that an onset is a stroke, if the network says that it is none
AS_LOUD = 0.6  # share of the count's usual loudness below which a stroke is doubted, as a glass or an echo
ABOVE_THE_ROOM = 2.5  # the same, for the loudness of any count
UNEVENNESS = 0.04  # seconds, or twice this share of a period if more: the most that a bar's misses add up to
LEAST_LOG_CHANCE = -2.5  # of a bar's strokes; at the expected tempo three times as much is forgiven
MAX_DOTTED_BPM = 150  # faster strokes in 6/8 are its eighth notes
HALVES_FIRST = (1, 2, 3, 4, 6, 8)  # "one, two, one two three four", in beats before the band's first


class Count(NamedTuple):
    grid: Grid  # its time is that of the band's first beat
    start: float  # the time of the first stroke
    pause: float  # seconds before that without music or drums
    is_clear: bool  # every stroke was a likely one


class CountInDetector:
    """`loudness` gives that of the onset near a recent time, where 1 is the room's."""

    def __init__(self, settings: Settings, loudness: Callable[[float], float]) -> None:
        self._loudness = loudness
        self._strokes: deque[Stroke] = deque(maxlen=8 * COUNT_IN_LIMITS[1])
        self._run = 0  # of likely strokes, with no long pause or music between them
        self._last = -math.inf  # the time of the newest of those
        self._counted: int | None = None  # the length of the run when it made a count
        self._music_time = -math.inf
        self._doubt = self._spacing = 0.0  # in that count, from 0 to 1, and the seconds between its strokes
        self.configure(settings)

    def configure(self, settings: Settings) -> None:
        self._bar = settings.beats_per_bar or USUAL_METER
        self._beats = self._bar if settings.count_in is None else settings.count_in
        self._bpm_range, self._hint = settings.bpm_range, settings.bpm
        self._dotted = settings.quarters in DOTTED_QUARTERS

    @property
    def is_counting(self) -> bool:
        """Whether a count-in may be under way."""
        return self._counted is None and self._run > 0

    @property
    def is_ticking(self) -> bool:
        """Whether the strokes of a count are still going on."""
        return self._counted is not None and self._run > self._counted

    @property
    def progress(self) -> Literal["under way", "metronome"] | None:
        """A metronome is a count whose strokes have gone on and on."""
        if self._counted is not None and self._run - self._counted > max(self._beats, USUAL_METER):
            return "metronome"
        return "under way" if self.is_counting and self._run < 3 * self._beats else None

    def update(self, stroke: Stroke | None, newest: float, music_time: float) -> Count | None:
        """The count that `stroke` completes. `newest` is now, and music last sounded at `music_time`."""
        self._music_time = music_time
        if (self.is_counting and music_time > self._last) or newest - self._last > ANY_PERIOD[1]:
            self._run, self._counted = 0, None
        if stroke is None or not self._beats:
            return None
        if stroke.chance > LIKELY:
            self._run, self._last, last = self._run + 1, stroke.time, self._last
            if (
                self._counted is not None
                and Grid(last, self._spacing).distance(stroke.time) > SAME_BEAT * self._spacing
            ):
                self._run, self._counted = 1, None
        # The stroke after a count may show that it began a stroke later.
        count = self._ending_on(stroke) if self._counted in (None, self._run - 1) else None
        self._strokes.append(stroke)
        if stroke.chance > LIKELY and stroke.drum > 0 and self._counted is None:  # a groove has begun
            self._run = 0
        return count

    def add_onset(self, time: float) -> Count | None:
        """The network may miss a stroke, and takes a pickup for none. Call this once it has had its say."""
        recent = list(self._strokes)[-USUAL_METER:]
        if any(abs(each.time - time) < SAME_BEAT * ANY_PERIOD[0] for each in recent) or not self._beats:
            return None
        heard = any(each.chance > MERE_ONSET and time - each.time < ANY_PERIOD[1] for each in recent)
        count = self._ending_on(Stroke(time, MERE_ONSET)) if heard and self._counted is None else None
        self._strokes.append(Stroke(time, MERE_ONSET))
        return count

    def _ending_on(self, last: Stroke) -> Count | None:
        best, found = 1.0 if self._counted is None else self._doubt, None
        for before in list(self._strokes)[-2 * USUAL_METER :]:
            if (spacing := last.time - before.time) < SAME_BEAT * ANY_PERIOD[0]:
                continue
            parts = self._strokes_per_beat(60 / spacing)
            for slots in self._patterns(parts):
                if not (strokes := self._strokes_in(slots, last, spacing)):
                    continue
                period, time = linear_regression([-slot for slot in slots], [each.time for each in strokes])
                bpm = 60 / (period * parts)
                expected = parts >= 1 and self._is_expected(bpm)
                is_fill = (
                    any(each.drum > 0 for each in strokes[1:]) and not expected
                )  # the last may be a pickup
                if is_fill or not self._is_in_range(bpm):
                    continue
                if (doubt := self._doubt_in(strokes, Grid(time, period), expected=expected)) < best:
                    best, found, self._spacing = doubt, self._count(Grid(time, 60 / bpm), strokes), period
        if found:
            self._counted, self._last, self._doubt = self._run, last.time, best
        return found

    def _count(self, grid: Grid, strokes: list[Stroke]) -> Count:
        start = strokes[-1].time
        drums = [each.time for each in self._strokes if each.chance > LIKELY and each.drum > 0]
        pause = start - max(self._music_time, *(time for time in drums if time < start), -math.inf)
        return Count(grid, start, pause, all(each.chance > LIKELY for each in strokes))

    def _patterns(self, parts: float) -> list[Sequence[int]]:
        """Each gives its strokes' places before the band's first beat, from the last stroke back."""
        even = range(1, round(self._beats * max(parts, 1)) + 1)
        two_bars = (parts, self._bar, self._beats) == (1, USUAL_METER, 2 * USUAL_METER)
        return [even, HALVES_FIRST] if two_bars else [even]

    def _strokes_in(self, slots: Sequence[int], last: Stroke, spacing: float) -> list[Stroke] | None:
        strokes = [last]
        for slot in slots[1:]:
            due = last.time - (slot - 1) * spacing
            near = [each for each in self._strokes if abs(each.time - due) < SAME_BEAT * spacing]
            if not near:
                return None
            loudest = max(near, key=lambda each: self._loudness(each.time) * math.sqrt(each.chance))
            strokes.append(loudest._replace(chance=max(each.chance for each in near)))
            spacing = (last.time - strokes[-1].time) / (slot - 1)
        return strokes

    def _doubt_in(self, strokes: list[Stroke], grid: Grid, *, expected: bool) -> float:
        """Under 1 if they make a count on `grid`."""
        usual = max(AS_LOUD * median(self._loudness(each.time) for each in strokes), ABOVE_THE_ROOM)
        bars, reach = max(len(strokes) / USUAL_METER, 1), SAME_BEAT * grid.period

        def weight(stroke: Stroke) -> float:
            return min(self._loudness(stroke.time) / usual, 1) ** 3

        if all(self._loudness(strokes[-1].time - beats * grid.period) > usual for beats in (1, 2)):
            return math.inf  # they have been going on
        chances = sorted(each.chance for each in strokes)
        if sum(each <= MERE_ONSET for each in chances) > bars:
            return math.inf  # an onset may stand in for one stroke of a bar, and no more
        chances[: int(bars)] = [max(each, LIKELY) for each in chances[: int(bars)]]
        chance = math.prod(chances) * math.prod(map(weight, strokes))
        doubt = math.log(chance or math.ulp(0)) / (LEAST_LOG_CHANCE * (3 if expected else 1))
        unevenness = UNEVENNESS * max(1, 2 * grid.period)
        doubt += sum((grid.distance(each.time) / unevenness) ** 2 for each in strokes)
        # A stroke among them, or on the beat before them, makes them part of something else.
        start = strokes[-1].time
        strays = [
            each
            for each in self._strokes
            if each.time > start or abs(start - grid.period - each.time) < reach
        ]
        apart = [stray for stray in strays if all(abs(stray.time - each.time) > reach for each in strokes)]
        return doubt / bars + sum(weight(stray) * stray.chance for stray in apart) / (2 * LIKELY)

    def _strokes_per_beat(self, bpm: float) -> float:
        """A slow song is often counted in eighth notes, and a fast one in halves. Its tempo tells."""
        if self._hint:
            return next((parts for parts in (0.5, 2, 3) if self._is_expected(bpm / parts)), 1)
        return 3 if self._dotted and bpm > MAX_DOTTED_BPM else 1

    def _is_expected(self, bpm: float) -> bool:
        return self._hint is not None and 1 / TEMPO_MARGIN < bpm / self._hint < TEMPO_MARGIN

    def _is_in_range(self, bpm: float) -> bool:
        slowest, fastest = self._bpm_range
        return slowest * (1 - SAME_TEMPO) <= bpm <= fastest * (1 + SAME_TEMPO)
