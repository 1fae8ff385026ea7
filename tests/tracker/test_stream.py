"""How the samples arrive makes no difference, and the future makes none either."""

import tracemalloc

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from support.tracking import BLOCK, RATE, assert_follows, band, between, hear

from rtbeat import BeatTracker
from rtbeat.settings import ENGINES, NOVELTIES

AUDIO, TRUTH = band(123.4, 14)
SHORT = AUDIO[: 7 * RATE]


@pytest.mark.parametrize("engine", ENGINES)
@settings(max_examples=6)
@given(seed=st.integers(0, 1 << 16), cuts=st.integers(1, 400))
def test_any_cutting_into_blocks_gives_the_same_beats(engine, seed, cuts):
    blocks = np.split(SHORT, np.sort(np.random.default_rng(seed).integers(len(SHORT), size=cuts)))
    tracker = BeatTracker(RATE, engine=engine)
    beats = [beat for block in blocks for beat in tracker.process(block)]
    assert beats and beats == hear(SHORT, engine=engine)


@settings(max_examples=8)
@given(present=st.floats(3, 6.5), seed=st.integers(0, 1 << 16))
def test_the_future_never_changes_a_beat_that_was_handed_over(present, seed):
    past = SHORT[: round(present * RATE)]
    handed = hear(past)
    future = np.random.default_rng(seed).normal(0, 0.3, RATE)
    assert handed and hear(np.append(past, future))[: len(handed)] == handed == hear(SHORT)[: len(handed)]


@pytest.mark.parametrize("lead", [0, 0.05, 0.3])
def test_each_beat_is_handed_over_by_its_lead_and_at_most_50_ms_sooner(lead):
    tracker, beats = BeatTracker(RATE, lead=lead), []
    for block in np.split(AUDIO, range(BLOCK, len(AUDIO), BLOCK)):
        for beat in tracker.process(block):
            assert lead - BLOCK / RATE <= beat.time - tracker.time <= lead + 0.05
            assert tracker.timeline.anchor == beat
            beats.append(beat)
    assert_follows(beats, TRUTH, 6, within=0.006)


@pytest.mark.parametrize("rate", [8000, 11_025, 44_100, 48_000, 192_000])
def test_any_sample_rate_gives_the_beats_on_time(rate):
    assert_follows(hear(band(123.4, 14, rate=rate)[0], rate), TRUTH, 7, within=0.006)


@pytest.mark.parametrize(
    "spoil",
    [
        lambda audio: audio * 0.003,
        lambda audio: np.clip(audio * 8, -1, 1),
        lambda audio: audio + 0.3,
        lambda audio: np.stack([audio, -audio], axis=1),
        lambda audio: np.where(np.arange(len(audio)) // 100 == 1800, np.nan, audio),
        lambda audio: np.where(np.arange(len(audio)) // 100 == 1800, np.inf, audio),
    ],
    ids=["quiet", "clipped", "offset", "opposed", "nan", "infinity"],
)
def test_level_offset_and_corrupt_samples_change_nothing(spoil):
    assert_follows(hear(spoil(AUDIO)), TRUTH, 7, within=0.006)


@pytest.mark.parametrize("novelty", NOVELTIES)
def test_each_novelty_function_can_drive_the_tracker(novelty):
    assert_follows(hear(AUDIO, novelty=novelty, model=False), TRUTH, 8, within=0.035)


def test_lost_samples_keep_the_time_true():
    tracker = BeatTracker(RATE)
    beats = tracker.process(AUDIO[: 8 * RATE]) + tracker.skip(2 * RATE) + tracker.process(AUDIO[10 * RATE :])
    assert_follows(beats, TRUTH, 6, within=0.01)


def test_a_day_of_lost_samples_passes_at_once():
    tracker, day = BeatTracker(RATE), 86_400
    beats = tracker.process(SHORT) + tracker.skip((day - 7) * RATE) + tracker.process(AUDIO)
    assert tracker.time == pytest.approx(day + 14)
    assert not between(beats, 16, day)
    assert_follows(beats, TRUTH + day, day + 7, within=0.006)


def test_memory_does_not_grow_with_the_stream():
    tracker, sizes = BeatTracker(RATE), []
    tracemalloc.start()
    for _ in range(4):
        tracker.process(AUDIO)
        sizes.append(tracemalloc.get_traced_memory()[0])
    tracemalloc.stop()
    assert sizes[-1] - sizes[1] < 20_000


def test_the_scope_shows_the_onsets_and_the_tempo():
    tracker = BeatTracker(RATE)
    tracker.process(AUDIO)
    scope = tracker.scope()
    highest = scope.time - (len(scope.novelty) - 1 - scope.novelty.argmax()) / scope.frame_rate
    assert np.abs(TRUTH - highest).min() < 0.02
    assert scope.bpms[scope.tempogram.argmax()] == pytest.approx(123.4, rel=0.02)
