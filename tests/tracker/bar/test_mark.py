"""When a performer's downbeat gives way."""

from types import SimpleNamespace

from rtbeat.tracker.bar.belief import Bars
from rtbeat.tracker.bar.mark import ESTABLISHED_BEATS, Mark


def after(*opinions):
    """The first beat of a mark on 0, after the tracker has held each (first beat, chance) for some beats."""
    mark = Mark(Bars(4, 0))
    for first, chance, beats in opinions:
        belief = SimpleNamespace(likeliest=lambda at=first: Bars(4, at), chance_of=lambda _, p=chance: p)
        for _ in range(beats):
            mark.update(belief)
    return mark.bars.first


def test_it_stands_against_an_opinion_however_sure():
    assert after((2, 1.0, 200)) == 0


def test_it_moves_as_far_as_an_established_opinion():
    assert after((0, 1.0, ESTABLISHED_BEATS), (2, 1.0, 20)) == 2
    assert after((1, 1.0, ESTABLISHED_BEATS), (3, 1.0, 20)) == 2


def test_it_stays_when_the_tracker_comes_round_to_it():
    assert after((2, 1.0, ESTABLISHED_BEATS), (0, 1.0, 20)) == 0


def test_neither_a_doubt_nor_a_first_impression_moves_it():
    assert after((0, 1.0, ESTABLISHED_BEATS), (2, 0.8, 20)) == 0
    assert after((0, 1.0, 2), (2, 1.0, 20)) == 0
