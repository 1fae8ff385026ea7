"""Breakdowns, drops and phrases, with the true beats in place of the tracker's."""

from functools import cache

import numpy as np
import pytest

from rtbeat import Beat
from rtbeat.engines.features import Features
from rtbeat.lights.listener import LightsListener
from rtbeat.settings import Settings

RATE, BPM, PERIOD, BAR, LEAD = 8000, 120, 0.5, 2.0, 0.14


@cache
def bar_of(layers):
    """Of b (kick and bass), c (chord) and h (hi-hat)."""
    time = np.arange(round(BAR * RATE)) / RATE
    sounds = {
        "b": 0.5 * np.sin(2 * np.pi * 55 * time) * np.exp(-(time % PERIOD) / 0.2),
        "c": 0.1 * np.sin(2 * np.pi * np.outer((330, 415, 494), time)).sum(axis=0) * np.exp(-time),
        "h": 0.1 * np.sin(2 * np.pi * 3000 * time) * np.exp(-((time + 0.25) % PERIOD) / 0.05),
    }
    return np.float32(sum((sounds[layer] for layer in layers), 0 * time))


def hear(*parts, gains=1, presses=(), bpm=lambda time: BPM, position=lambda count: count % 4 + 1):
    """Each part is layers and a number of bars. Gives the events, and each bar's state at its third beat."""
    bars = np.array([bar_of(layers) for layers, count in parts for _ in range(count)])
    features, listener = Features(RATE, Settings(model=False)), LightsListener(RATE)
    events, states, presses, count = [], [], list(presses), 1
    for index, step in enumerate(features.process(np.float32(bars * np.reshape(gains, (-1, 1))).ravel()), 1):
        now, beat = index * 4 / features.framer.frame_rate, None
        if now + LEAD + 0.05 > count * PERIOD:
            place = position(count)
            beat, count = Beat(count * PERIOD, bpm(now), 1, count, place, place and 4), count + 1
        events += listener.update(step, now, beat)
        if beat and beat.count % 4 == 2:
            states.append((listener.breakdown, listener.phrase))
        if presses and now > presses[0]:
            listener.mark_phrase(presses.pop(0))
    return events, *map(list, zip(*states, strict=True))


def times(events, kind):
    return [event.time for event in events if event.kind == kind]


def counted(first, end):
    return [bar % 8 + 1 for bar in range(first, end)]


@pytest.mark.parametrize("gain", [1, 0.001])
def test_a_breakdown_is_told_and_its_drop_before_the_next_beat_is_handed_over(gain):
    events, breakdowns, _ = hear(("bch", 8), ("ch", 4), ("bch", 2), gains=gain)
    assert breakdowns[1:] == [False] * 9 + [True] * 2 + [False] * 2
    assert times(events, "drop") == times(events, "breakdown-end") == [pytest.approx(24.1, abs=0.1)]


@pytest.mark.parametrize("bars", [1, 2])
def test_a_fill_is_no_breakdown(bars):
    events, breakdowns, _ = hear(*[("bch", 8 - bars), ("ch", bars)] * 2, ("bch", 1))
    assert not any(breakdowns)
    assert not times(events, "drop")


def test_the_first_bass_after_an_intro_is_a_drop():
    assert times(hear(("ch", 8), ("bch", 1))[0], "drop") == [pytest.approx(16.1, abs=0.1)]


def test_neither_a_cut_nor_a_lowered_fader_is_a_breakdown():
    for gain in (0, 0.25):
        assert not any(hear(("bch", 20), gains=[1] * 8 + [gain] * 8 + [1] * 4)[1])


@pytest.mark.parametrize("parts", [[("ch", 24)], [("bch", 8), ("ch", 40)], [("ch", 6), ("", 3), ("bch", 2)]])
def test_a_breakdown_whose_bass_never_comes_ends_without_a_drop(parts):
    kinds = [event.kind for event in hear(*parts)[0] if event.kind != "phrase"]
    assert kinds == ["breakdown", "breakdown-end"]


def test_phrases_begin_where_layers_change_and_go_on_where_none_does():
    events, _, phrases = hear(("bc", 5), ("bch", 8), ("bh", 24))
    assert phrases[:5] == [None] * 5
    assert phrases[13:] == counted(0, 24)
    assert times(events, "phrase")[:3] == [26, 42, 58]


def test_phrases_begin_after_fills():
    assert hear(("bch", 3), *[("ch", 1), ("bch", 7)] * 3)[2][12:] == counted(0, 15)


def test_a_drop_begins_a_phrase_at_once():
    assert hear(("bc", 8), ("bch", 8), ("ch", 6), ("bch", 10))[2][20:] == [5, 6, *counted(0, 10)]


def test_the_button_begins_a_phrase_at_the_nearest_bar_line_and_outweighs_what_is_heard():
    assert hear(("bc", 8), ("bch", 8), ("ch", 8), ("bch", 8), presses=[6.4])[2][3:] == counted(0, 29)


def test_a_phrase_is_kept_while_the_bar_is_unknown_but_not_at_another_tempo():
    parts = ("bc", 8), ("bch", 16)
    assert hear(*parts, position=lambda count: None if count > 70 else count % 4 + 1)[2][16:] == counted(0, 8)
    assert hear(*parts, bpm=lambda time: 120 if time < 36 else 140)[2][19:] == [None] * 5
