"""Where the band is in a learned song: a forward filter over the song's sixteenths, in each of twelve keys.

The filter moves on with the tracker's beats, so it counts bars and needs no model of the tempo. The notes and
strokes that are heard weigh each place. Jumps go from bar line to bar line, mostly between nearby sections.
"""

import math
from collections import deque
from dataclasses import dataclass, replace

import numpy as np

from rtbeat.dsp.arrays import Floats
from rtbeat.songbook.repeats import likeness, repeats
from rtbeat.songbook.song import LearnedSong, Section
from rtbeat.songbook.sound import (
    CHROMA,
    CHROMA_LAG,
    FAINT_CHROMA,
    FAINT_STROKES,
    OCTAVE,
    STEP_TIME,
    STROKE_LAG,
    Rows,
    directions,
    means,
    transposed,
)
from rtbeat.songbook.timing import Timing, timing

TICKS = 4  # in a beat
KEPT_STEPS = 128  # 6 s: more than two of the slowest beats
LONGEST_GAP = 4  # beats that may be left out; after more, the place is looked for afresh
JUMP = 0.3  # of a beat; a tracker that moves by less is taken to mend its own drift
# A tick's log likelihood is the cosines of its notes and strokes times these.
CHROMA_WEIGHT, STROKE_WEIGHT = 1.0, 0.5
LOST_CHROMA, LOST_STROKES = 0.15, 0.25  # the cosines at which being lost is as likely
# Chances: of a jump at a bar line, and the rest at each tick.
BAR_JUMP, SECTION_JUMP = 1e-8, 1e-5
JUMP_REACH = 12  # bars over which a jump's chance falls by a factor of e
INERTIA = 1.07  # odds for the likeliest place, so that a verse that is only a little more alike never wins
SLIP = 1e-5  # that the tracker gains or loses a tick
GET_LOST, GET_FOUND = 1e-7, 1e-4
OTHER_KEY = 1e-4  # that the band plays in another key than was said
UNCOUNTED_START, UNCOUNTED_ELSEWHERE = 0.03, 0.003  # without a count-in; otherwise it is lost
SETTLED = 6  # beats in a row that must lead up to a last hit
PROVEN = 8  # the same, before a place that was found by ear is acted on
RECENT, RIVAL_LEAD = 12, 6.0  # beats, and the log odds by which another place may fit them better
FIT_BEATS, COUNTED_FIT = 24, 0.1  # over which the fit is averaged, and what a count-in is taken for
LATE_BEATS = 2  # over which it is averaged to tell whether the band is still playing the song
SHORTEST_FORM = 0.75  # of the song: the least that is played from a count-in to the last hit
OPENING = 16  # beats within which the tracker finds the pulse
SURE_PLACE, SURE_ENDING = 0.8, 0.6
TEMPO_SPAN = 4  # beats either side of a change of tempo
TEMPO_CHANGE = 0.08  # the log of the least factor that is one; less is the drift of one performance
HELD_BEAT = 0.25  # the same for a single beat


@dataclass(frozen=True, slots=True)
class Place:
    """What the book knows of one beat."""

    title: str
    song_time: float  # the second of the learned recording at which it falls
    beat: int  # the song's nearest, from 0
    bar: int  # from 1; 0 in a pickup
    position: int  # in the bar, from 1
    bar_length: int  # of this bar, in beats
    odd_beats: int  # from this one to the next bar of the usual length; 0 in such a bar
    meter: int  # the song's usual length of a bar
    section: Section
    next_section: Section | None
    bars_to_next: int  # this one included: 1 in the last bar before the next section, or the last hit
    beats_to_next: int  # likewise
    period: float  # seconds of the learned recording in a beat, hereabouts
    stretch: float  # the coming period over the last one: 1 but at a change of tempo
    in_stop: bool
    proven: bool  # it was counted in, or has held for some beats, and so is no chance likeness
    goes_on: bool  # the last beats sounded as they should
    last: bool  # this is the last hit
    confidence: float  # the chance of this very place, as against the same one in another verse
    offset: float = 0.0  # beats by which it lies after the song's `beat`: not 0 if the tracker has slipped
    rate: float = 1.0  # the song's beats in one of the tracker's: 0.5 if that counts double
    timing: Timing | None = None  # if the strokes say that this beat is a little early or late

    @property
    def in_step(self) -> bool:
        """Whether the tracker's beats are the song's, so that `position` holds for them."""
        return self.offset == 0 and self.rate == 1


class Follower:
    """Follows `song`. The same steps and beats always give the same places.

    `transpose` is the semitones by which the band plays higher than it rehearsed. Without `notes`, as for
    pads, only strokes are compared.
    """

    def __init__(self, song: LearnedSong, *, transpose: int = 0, notes: bool = True) -> None:
        self.song = song
        count, indices = len(song.beats), np.arange(len(song.beats))
        self._beats = np.concatenate(([2 * song.beats[0] - song.beats[1]], song.beats))
        self._beats = np.append(self._beats, 2 * song.beats[-1] - song.beats[-2])
        edges = np.interp((np.arange(count * TICKS + 1) - 0.5) / TICKS, np.arange(-1, count + 1), self._beats)
        chroma, strokes = song.sound.between(edges)
        # Verses are made alike, or one that happens to suit tonight's would pull the place out of its count.
        pooling = repeats(likeness(song.sound, song.beats))
        self._chroma, self._strokes = (
            weight * directions((pooling @ rows.reshape(count, -1)).reshape(rows.shape), faint).T
            for rows, faint, weight in (
                (chroma, FAINT_CHROMA, CHROMA_WEIGHT * notes),
                (strokes, FAINT_STROKES, STROKE_WEIGHT),
            )
        )
        self._notes, self._strengths = notes, np.linalg.norm(self._chroma, axis=0)
        shifts = range(OCTAVE if notes else 1)
        columns = np.arange(CHROMA, dtype=float)
        self._keys = np.array([transposed(columns, -transpose - shift) for shift in shifts], int)
        self._key_chances = np.array([OTHER_KEY / OCTAVE if shift else 1 for shift in shifts])[:, None]
        self._lines, self._jumps = np.array(song.lines) * TICKS, _jumps(song)
        self._kinds = (song.positions[:, None] * TICKS + np.arange(TICKS)).ravel()
        self._stopped = np.isin(indices, [beat for stop in song.stops for beat in stop])
        self._stretches = _stretches(song.beats)
        self._stroke_rows: deque[Floats] = deque(maxlen=KEPT_STEPS)
        self._chroma_rows: deque[Floats] = deque(maxlen=KEPT_STEPS // 2)
        self._stroke_end = self._chroma_end = -math.inf  # the times at which the newest rows end
        self._ticks: list[float] = []  # the times of those still to be weighed; `_chances` are the first's
        self._speed: float | None = None  # that of the count-in, while the place leads on from it
        self._proven = False
        self._rate, self._move, self._retimed = 1.0, 0.0, False
        self._tick = self._run = 0  # the last beat's likeliest, and the beats since that jumped
        self._start(counted=False)
        self._last: float | None = None  # the time of the last beat

    def fits(self, song: LearnedSong) -> bool:
        """Whether `song` differs from its own in names and cues alone, and so can take its place."""
        return song.lines == self.song.lines and np.array_equal(song.beats, self.song.beats)

    def restart(self) -> None:
        """The next beat belongs to another performance."""
        self._last = None

    def expect_move(self, beats: float) -> None:
        """The next beat will come so many beats later than the last one foretold, on purpose."""
        self._move = beats

    def hear(self, rows: Rows, now: float) -> None:
        """Take in the rows of every step, with the stream time at which it ends."""
        chroma, strokes = rows
        self._stroke_rows.append(strokes)
        self._stroke_end = now - STROKE_LAG + STEP_TIME / 2
        if chroma is not None:
            self._chroma_rows.append(chroma)
            self._chroma_end = now - CHROMA_LAG + STEP_TIME

    def place(self, time: float, period: float, *, first: bool = False) -> Place | None:
        """The place of the beat at `time`, which is about to sound; None while lost.

        Give it each beat once, in order. The `first` is the one on which the band comes in after a count-in.
        """
        (last, self._last), (move, self._move) = (self._last, time), (self._move, 0.0)
        if first or last is None or not 0 < time - last < (LONGEST_GAP + 0.5) * period:
            self._start(counted=first)
            self._ticks = [time]
            self._rate = self._rate_of(period, 60 / (self.song.opening_bpm if first else self.song.bpm))
        else:
            beats = (time - last) / period - move
            beats = round(beats) if self._retimed or abs(beats - round(beats)) < JUMP else beats
            ticks = max(round((beats + move) * self._rate * TICKS), 1)
            self._ticks += np.linspace(last, time, ticks + 1)[1:].tolist()
        self._weigh_heard_ticks()
        chances = self._chances.sum(axis=0)
        for _ in self._ticks[1:]:
            chances = self._moved(chances)
        tick, rate = int(chances.argmax()), self._rate
        sure = chances[self._kinds == self._kinds[tick]].sum() >= SURE_PLACE and self._fit > 0
        self._run = self._run + 1 if sure and abs(tick - self._tick - rate * TICKS) < TICKS else 0
        self._tick = tick
        self._proven = (first or self._proven or self._run >= PROVEN) and sure and (first or self._run > 0)
        place = self._place_of(tick, float(chances[tick]), rate) if sure else None
        if first or not (place and self._run):
            self._speed = 60 / self.song.opening_bpm / period if first else None
        if place and place.in_step and self._speed:
            ahead = time - self._stroke_end + STEP_TIME / 2
            said = timing(self.song, place.beat, period, self._speed, self._stroke_rows, ahead)
            place = replace(place, timing=said)
        self._retimed = bool(place and place.timing)
        self._rate = self._rate_of(period, place.period if place else 60 / self.song.bpm)
        return place

    def _start(self, *, counted: bool) -> None:
        chances = np.zeros(self._strokes.shape[1])
        if counted:
            chances[self._lines[0]] = 1
        else:
            chances += UNCOUNTED_ELSEWHERE / len(chances)
            chances[: OPENING * TICKS : 2] += UNCOUNTED_START / (OPENING * TICKS / 2)
        self._chances, self._lost = self._key_chances * chances, 1 - chances.sum()
        self._recent = np.zeros(len(chances))  # the fading log likelihood of the ticks that lead to each
        # The mean log odds against being lost of the places that were expected. Hindsight finds a passage
        # that fits any song for a while, but that does not foretell the next.
        self._fit = self._late_fit = COUNTED_FIT * counted
        self._to_play = SHORTEST_FORM * len(self.song.beats) * TICKS * counted  # ticks
        self._run = 0
        self._proven = False

    def _rate_of(self, period: float, learned: float) -> float:
        return 2.0 ** min(max(round(math.log2(period / learned) * 0.8), -1), 1)

    def _weigh_heard_ticks(self) -> None:
        if len(self._ticks) < 2 or not self._chroma_rows:
            return
        times = np.array(self._ticks)
        edges = np.append(1.5 * times[0] - 0.5 * times[1], (times[:-1] + times[1:]) / 2)
        edges = edges[edges <= self._chroma_end]
        if len(edges) < 2:
            return
        chroma, strokes = (
            directions(means(np.array(rows), len(rows) + (edges - end) / length), faint)
            for rows, end, length, faint in (
                (self._chroma_rows, self._chroma_end, 2 * STEP_TIME, FAINT_CHROMA),
                (self._stroke_rows, self._stroke_end, STEP_TIME, FAINT_STROKES),
            )
        )
        for notes, stroke in zip(chroma, strokes, strict=True):
            self._advance(notes[self._keys] @ self._chroma, stroke @ self._strokes)
        del self._ticks[: len(chroma)]

    def _advance(self, notes: Floats, strokes: Floats) -> None:
        """Weigh the chances by a tick's log likelihoods, and move on to the next."""
        key, tick = divmod(int(self._chances.argmax()), len(strokes))
        scores = notes + strokes
        self._recent[1:] = self._recent[:-1] * (1 - 1 / (RECENT * TICKS)) + scores[key, :-1]
        chances = self._chances * np.exp(scores)
        chances[key, tick] *= INERTIA
        # Drums are much alike in all songs, so only the notes tell that it is another, if there are any.
        usual = (
            strokes[tick] + LOST_CHROMA * self._strengths[tick]
            if self._notes
            else STROKE_WEIGHT * LOST_STROKES
        )
        lost = self._lost * INERTIA * math.exp(usual)
        self._fit += (scores[key, tick] - usual - self._fit) / (FIT_BEATS * TICKS)
        self._late_fit += (scores[key, tick] - usual - self._late_fit) / (LATE_BEATS * TICKS)
        self._to_play -= 1
        total = chances.sum() + lost
        chances /= total
        lost, ended = lost / total, chances[:, -1].sum()
        chances = self._moved(chances)
        chances[key, self._lines] = chances[key, self._lines] @ self._jumps
        chances += self._key_chances * (lost * GET_FOUND / chances.shape[1])
        self._chances, self._lost = chances, lost + ended + GET_LOST

    def _is_ending(self, chance: float) -> bool:
        """To stop early is far worse than to stop by ear, so no other place may sound much more like it."""
        own = self._recent[-TICKS - max(len(self._ticks) - 1, 0)]
        settled = self._run >= SETTLED and self._to_play <= 0
        return bool(chance >= SURE_ENDING and settled and own >= self._recent.max() - RIVAL_LEAD)

    def _moved(self, chances: Floats) -> Floats:
        moved = SLIP * chances
        moved[..., 1:] += chances[..., :-1]
        moved[..., 2:] += SLIP * chances[..., :-2]
        return moved

    def _place_of(self, tick: int, chance: float, rate: float) -> Place:
        song = self.song
        beat = min((tick + 1) // TICKS, len(song.beats) - 1)
        bar, offset = song.bar_of(beat), tick / TICKS - beat
        index = song.section_of(bar)
        following = song.sections[index + 1] if index + 1 < len(song.sections) else None
        return Place(
            title=song.title,
            song_time=float(np.interp(tick / TICKS + 1, range(len(self._beats)), self._beats)),
            beat=beat,
            bar=bar,
            position=int(song.positions[beat]),
            bar_length=song.bar_lengths[bar],
            odd_beats=song.odd_beats(beat),
            meter=song.meter,
            section=song.sections[index],
            next_section=following,
            bars_to_next=(following.bar if following else len(song.lines)) - bar,
            beats_to_next=song.lines[following.bar - 1 if following else -1] - beat,
            period=song.period_at(beat),
            stretch=float(self._stretches[beat]),
            in_stop=bool(self._stopped[beat]),
            proven=self._proven,
            goes_on=self._late_fit > 0,
            last=beat == len(song.beats) - 1 and self._is_ending(chance),
            confidence=min(chance, 1.0),
            offset=offset,
            rate=rate,
        )


def _jumps(song: LearnedSong) -> Floats:
    """The chance of beginning each bar (column) when another (row) is due."""
    bars = np.arange(len(song.lines))
    starts = np.isin(bars, [*(section.bar - 1 for section in song.sections), bars[-1]])
    nearness = np.exp(-np.abs(bars[:, None] - bars) / JUMP_REACH)
    chances: Floats = nearness * (BAR_JUMP + SECTION_JUMP * np.outer(starts, starts))
    np.fill_diagonal(chances, 1)
    return chances


def _stretches(beats: Floats) -> Floats:
    """For each beat, the period after it over that before it, where the band means the difference."""
    logs, stretches = np.log(np.diff(beats)), np.zeros(len(beats))
    steps = np.diff(logs)
    stretches[1:-1] = np.where(np.abs(steps) > HELD_BEAT, steps, 0)
    changes = np.zeros(len(beats))
    for beat in range(TEMPO_SPAN, len(logs) - TEMPO_SPAN + 1):
        changes[beat] = logs[beat : beat + TEMPO_SPAN].mean() - logs[beat - TEMPO_SPAN : beat].mean()
    for beat in np.flatnonzero(np.abs(changes) > TEMPO_CHANGE).tolist():
        near = slice(beat - TEMPO_SPAN, beat + TEMPO_SPAN + 1)
        if np.abs(changes[near]).argmax() == TEMPO_SPAN and not stretches[near].any():
            stretches[beat] = changes[beat]
    factors: Floats = np.exp(stretches)
    return factors
