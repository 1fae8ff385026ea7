"""When a performer's downbeat gives way."""

from types import SimpleNamespace

import numpy as np

from rtbeat.model.beat_features import COLUMNS
from rtbeat.tracker.bar.belief import Bars
from rtbeat.tracker.bar.mark import Mark

RIFF = np.float32(np.random.default_rng(0).random((400, 2, COLUMNS)) ** 4)


def after(*parts, doubted=False):
    """The first beat of a mark on 0, after some beats in which the networks hear a first beat, to a tune."""
    mark, number = Mark(Bars(4, 0)), 0
    if doubted:
        mark.doubt()
    for first, tune in parts:
        for note in tune:
            scores = {(4, position): 5.0 * ((number - first) % 4 + 1 == position) for position in range(1, 5)}
            mark.hear(number, scores, RIFF[note])
            number += 1
    return mark.bars.first


VERSE = [*range(16)] * 3


def test_a_mark_stands_against_an_opinion_however_sure():
    assert after((2, range(200))) == 0


def test_a_misheard_count_in_gives_way_within_four_bars():
    assert after((1, range(10)), doubted=True) == 1


def test_it_moves_with_a_short_bar_within_six_beats():
    assert after((0, [*VERSE, 0, 1]), (2, VERSE[:6])) == 2


def test_two_odd_bars_move_nothing():
    assert after((0, VERSE), (2, range(100, 108))) == 0


def test_it_stays_while_the_song_repeats_in_its_bars_whatever_the_networks_hear():
    assert after((0, VERSE), (2, VERSE)) == 0


def test_a_waltz_that_was_counted_in_four_gets_its_own_meter():
    mark, waltz = (
        Mark(Bars(4, 0)),
        SimpleNamespace(likeliest=lambda: Bars(3, 1), chance_of=lambda _: 1),
    )
    for _ in range(9):
        mark.compare(waltz)
    assert mark.bars == Bars(3, 1)
