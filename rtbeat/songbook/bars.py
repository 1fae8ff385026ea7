"""The bar lines of a whole song: the best way to cut its beats into bars, nearly all of one length."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from rtbeat.dsp.arrays import Floats
from rtbeat.engines.features import Step
from rtbeat.model.bar_states import METER_SHARES, places_in
from rtbeat.settings import METER_LIMITS
from rtbeat.songbook.repeats import passages
from rtbeat.tracker.bar.evidence import BarEvidence

LONGEST_BAR = METER_LIMITS[1]
USUAL_METERS = {3, 4}
# Log odds.
ODD_BAR = -14.0  # of a bar that has another length than the song's
HALF_BAR_BONUS = 1.0  # for half a bar, the commonest odd one
RARE_BAR = -3.0  # more, for one of a single beat, or of over a bar and a half
CHANGE_WEIGHT = 1.0  # for a bar line where the chord changes by one deviation more than usual
OPEN_END = -2.0  # of a last hit that is not on a first beat
PICKUP = -2.0  # of a first beat that is not a bar's first, without a count-in
STAY = -1.0  # of each further bar in another meter than the song's
ECHO_WEIGHT = 4.0  # for a position, times the cosine with the likest earlier beat that has it
ECHO_CONTEXT, FAINTEST_ECHO = 2, 0.3  # beats either side that are compared too, and the cosine of chance
NEAREST_ECHO = 8  # beats
ROUNDS = 3


class Evidence(NamedTuple):
    """For each beat, log likelihoods."""

    places: dict[int, Floats]  # for each meter, (beats, meter): of each position
    lines: Floats  # of a bar line


def heard_places(steps: Sequence[Step], frames: Floats, meters: tuple[int, ...]) -> dict[int, Floats]:
    places = places_in(meters)
    evidence, periods = BarEvidence(places), np.gradient(frames).tolist()
    scores = np.array([evidence.update(steps, *beat) for beat in zip(frames.tolist(), periods, strict=True)])
    return {meter: scores[:, [own == meter for own, _ in places]] for meter in meters}


def chord_changes(alike: Floats) -> Floats:
    """The log odds of a bar line at each beat, from its `likeness` to the beat before."""
    held = np.diagonal(alike, 1)
    return np.append(0, CHANGE_WEIGHT * (held.mean() - held) / (held.std() + 1e-3))


def bar_lines(evidence: Evidence, alike: Floats, *, counted: bool) -> list[int]:
    """The indices of the beats that begin a bar. If the song was `counted` in, its first beat does.

    A passage that comes again is counted as it was before. That tells where an odd bar lies far better than
    the networks do, so the bars are found again with what the last round says of each beat's echoes.
    """
    _, lines, meter = max((*_best_bars(evidence, meter, counted), meter) for meter in evidence.places)
    earlier, beats = np.tril(passages(alike, ECHO_CONTEXT), -NEAREST_ECHO), np.arange(len(alike))
    for _ in range(ROUNDS):
        firsts = np.array([lines[0] - meter, *lines])
        positions = beats - firsts[np.searchsorted(lines, beats, "right")]
        echoes = [earlier[:, positions == at].max(axis=1, initial=FAINTEST_ECHO) for at in range(LONGEST_BAR)]
        odds = ECHO_WEIGHT * np.transpose(echoes)
        places = {own: scores + odds[:, :own] for own, scores in evidence.places.items()}
        before, lines = lines, _best_bars(Evidence(places, evidence.lines), meter, counted)[1]
        if lines == before:
            break
    return lines


def _best_bars(evidence: Evidence, meter: int, counted: bool) -> tuple[float, list[int]]:
    """Viterbi's algorithm over whole bars. A state is a bar line and the length of the bar before it."""
    own, count = evidence.places[meter], len(evidence.lines)
    lengths = np.arange(1, LONGEST_BAR + 1)
    gains = np.stack([_bar_scores(evidence, meter, length) for length in lengths.tolist()], axis=1)
    rare = (lengths == 1) | (2 * lengths > 3 * meter)
    odd = ODD_BAR + HALF_BAR_BONUS * (2 * lengths == meter) + RARE_BAR * rare
    costs = np.tile(np.where(lengths == meter, 0, odd), (LONGEST_BAR, 1))
    for length in (evidence.places.keys() & USUAL_METERS) - {meter}:  # a passage in another meter
        costs[length - 1, length - 1] = STAY
    scores = np.full((count + LONGEST_BAR, LONGEST_BAR), -np.inf)
    before = np.zeros(scores.shape, int)
    for pickup in range(1 if counted else min(meter, count)):
        scores[pickup, meter - 1] = own[range(pickup), range(meter - pickup, meter)].sum() + PICKUP * (
            pickup > 0
        )
    firsts = np.isfinite(scores[:, meter - 1])
    for line in range(count - 1):
        options = scores[line][:, None] + costs
        totals = options.max(axis=0) + gains[line]
        free = ~(firsts[line + lengths] & (lengths == meter))
        at = (line + lengths)[free], (lengths - 1)[free]
        scores[at], before[at] = totals[free], options.argmax(axis=0)[free]
    lines = range(max(count - meter, 0), count)
    tails = [
        own[range(line, count), range(count - line)].sum() + OPEN_END * (line < count - 1) for line in lines
    ]
    ends = scores[lines] + np.array(tails)[:, None]
    row, kind = divmod(int(ends.argmax()), LONGEST_BAR)
    path = [lines[row]]
    while not (firsts[path[-1]] and kind == meter - 1):
        path.append(path[-1] - kind - 1)
        kind = int(before[path[-2], kind])
    return float(ends.max()) + math.log(METER_SHARES.get(meter, 1)), path[::-1]


def _bar_scores(evidence: Evidence, meter: int, length: int) -> Floats:
    """The log likelihood of a bar of `length` from each beat on.

    An odd bar may sound like the start of a usual one, like its end, or like a bar of its own meter.
    """
    count = len(evidence.lines)

    def beat(offset: int, of: int, position: int) -> Floats:
        return np.pad(evidence.places[of][:, position % of], (0, LONGEST_BAR))[offset : offset + count]

    ways = [(meter, 0), (meter, meter - length), *[(length, 0)] * (length in evidence.places and length > 2)]
    sums = [
        sum((beat(at, of, at and at + skip) for at in range(length)), evidence.lines) for of, skip in ways
    ]
    best: Floats = np.max(sums, axis=0)
    return best
