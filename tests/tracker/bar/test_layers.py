import numpy as np

from rtbeat.model.beat_features import COLUMNS, LEVELS, SPECTRUM
from rtbeat.tracker.bar.belief import places_for
from rtbeat.tracker.bar.layers import Layers

PLACES = places_for(4)


def weighed(loudness, scores, *, loop=True):
    """`loudness` has a value for each beat."""
    layers, rng, results = Layers(PLACES), np.random.default_rng(0), []
    for before, now in zip([loudness[0], *loudness], loudness, strict=False):
        halves = np.zeros((2, COLUMNS), np.float32)
        halves[:, LEVELS] = [[before], [now]]
        halves[:, SPECTRUM] = 0 if loop else rng.normal(size=halves[:, SPECTRUM].shape)
        results.append(layers.weigh(np.array(scores, float), halves))
    return np.array(results)


def test_the_beats_on_which_layers_come_and_go_are_first_beats():
    scores = weighed(np.repeat([1, 2, 1, 2, 1], 32)[3:], [0] * 4)
    assert not scores[:30].any()
    assert scores[137:].argmax(axis=1).tolist() == [(beat + 3) % 4 for beat in range(137, 157)]
    assert np.ptp(scores[-1]) > 0.1


def test_a_loop_counts_for_less_than_music_that_moves_on():
    looped, moving = (weighed([1] * 40, [1, 0, 0, 0], loop=loop)[:, 0] for loop in (True, False))
    assert moving.min() == looped[:16].min() == 1
    assert 0 < looped[-1] < 0.5
