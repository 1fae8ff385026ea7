"""The one tempo of a song that was made to a click."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from rtbeat.dsp.arrays import Floats
from rtbeat.offline.tempo import overall_bpm
from rtbeat.timeline import Beat

TOLERANCE = 0.025  # seconds from the grid within which a beat is on it
MOST_WANDER = 0.007  # seconds by which the beats on the grid may usually lean to one side; players do more
RUN = 8  # beats over which that is averaged
MOST_NEAR_MISSES = 0.12  # share of the beats; a misheard beat is off by over a fifth of a period
FEWEST = 4  # beats in a row that show a tempo
BAR_REACH = 24  # beats either side that decide a beat's place in the bar
LEAST_SHARE = 0.7  # of all beats that must be on the grid
SEARCH = 0.015  # of the median tempo, either way
MOST_ROUNDING = 0.005  # seconds by which a rounder tempo, or a grid from time 0, may move a beat
FINENESS = 0.05  # beats by which the tempi that are tried drift apart over the song
MOST_TRIED = 2000


def steadied(beats: Sequence[Beat]) -> list[Beat]:
    """`beats` on an exact grid if they keep one tempo, and otherwise as they are.

    Beats that leave the grid and come back to it were misheard. An intro or an ending at another tempo
    stays as it is.
    """
    times = np.array([beat.time for beat in beats])
    if len(times) < RUN or not (grid := _grid(times)):
        return list(beats)
    start, period = grid
    numbers = np.rint((times - start) / period).astype(int)
    on_grid = np.flatnonzero(np.abs(times - start - numbers * period) < TOLERANCE)
    # Alone, a beat may be there by chance, or be counted at half the tempo.
    in_a_row = np.diff(numbers[on_grid]) == 1
    starts = np.flatnonzero(np.convolve(in_a_row, np.ones(FEWEST - 1), "valid") == FEWEST - 1)
    if not len(on_grid := on_grid[np.unique(starts[:, None] + np.arange(FEWEST))]):
        return list(beats)
    first = on_grid[0] if _has_own_tempo(times[: on_grid[0]], period) else 0
    end = on_grid[-1] + 1 if _has_own_tempo(times[on_grid[-1] + 1 :], period) else len(beats)
    near, steady = set(numbers[first:end].tolist()), []
    for number in range(numbers[first], numbers[end - 1] + 1):
        time = start + number * period
        if time >= 0 and (number in near or {number - 1, number + 1} <= near):  # not in a silence
            at = min(int(np.searchsorted(numbers[on_grid], number)), len(on_grid) - 1)
            around = on_grid[max(at - BAR_REACH, 0) : at + BAR_REACH + 1]
            place = _place(number, [(int(numbers[index]), beats[index]) for index in around])
            steady.append(Beat(time, 60 / period, beats[on_grid[at]].confidence, 0, *place))
    return [replace(beat, count=count) for count, beat in enumerate([*beats[:first], *steady, *beats[end:]])]


def _has_own_tempo(times: Floats, period: float) -> bool:
    """Half or twice the tempo is the same one."""
    if len(times) < FEWEST:
        return False
    octaves = np.log2(np.median(np.diff(times)) / period)
    return bool(abs(octaves - round(octaves)) > np.log2(1 + SEARCH))


def _place(number: int, neighbours: list[tuple[int, Beat]]) -> tuple[int | None, int | None]:
    """The position and meter that most of the numbered `neighbours` imply for beat `number`."""
    places = Counter(
        (beat.position and beat.meter and (beat.position - 1 + number - own) % beat.meter + 1, beat.meter)
        for own, beat in neighbours
    )
    return max(places, key=places.__getitem__)


def _grid(times: Floats) -> tuple[float, float] | None:
    """The time of a beat and the period, if `times` keep to such a grid."""
    start, period = _strongest_grid(times)
    for _ in range(3):
        numbers = np.rint((times - start) / period)
        misses = np.abs(times - start - numbers * period)
        near = misses < TOLERANCE
        if near.mean() < LEAST_SHARE:
            return None
        period, start = np.polyfit(numbers[near], times[near], 1).tolist()
    if np.mean(~near & (misses < period / 5)) > MOST_NEAR_MISSES:
        return None
    numbers, times = numbers[near], times[near]
    leaning = np.convolve(times - start - numbers * period, np.full(RUN, 1 / RUN), "valid")
    if np.median(np.abs(leaning)) > MOST_WANDER:
        return None
    rounder = (60 / round(60 / period, digits) for digits in range(6))
    period = next(each for each in rounder if abs(each - period) * np.ptp(numbers) / 2 < MOST_ROUNDING)
    start = float(np.mean(times - numbers * period))
    return 0.0 if abs(start - round(start / period) * period) < MOST_ROUNDING else start, period


def _strongest_grid(times: Floats) -> tuple[float, float]:
    """From the spectrum of the beats, which stretches of wrong ones do not mislead."""
    hertz, span = (overall_bpm(times) or 1) / 60, times[-1] - times[0]
    reach = min(int(SEARCH * hertz * span / FINENESS) + 1, MOST_TRIED // 2)
    tried = hertz + np.arange(-reach, reach + 1) * FINENESS / span
    sums = np.array([np.exp(2j * np.pi * each * times).sum() for each in tried])
    best = np.abs(sums).argmax()
    return float(np.angle(sums[best]) / (2 * np.pi * tried[best])), float(1 / tried[best])
