"""Precise on steady music, agile with a drummer, and stable through a song."""

import numpy as np
import pytest
from support.tracking import RATE, assert_follows, band, between, hear, strokes, times_of

from rtbeat.settings import ENGINES
from rtbeat.synth.music import beat_times, groove


@pytest.mark.parametrize("model", [True, False])
@pytest.mark.parametrize("engine", ENGINES)
def test_steady_music_is_followed_within_6_ms_and_a_tenth_of_a_percent(engine, model):
    audio, truth = band(117.3, 24)
    beats = hear(audio, engine=engine, model=model)
    assert_follows(beats, truth, 14, within=0.006)
    assert [beat.bpm for beat in between(beats, 14)] == pytest.approx(
        [117.3] * len(between(beats, 14)), 0.001
    )


@pytest.mark.parametrize(
    ("bpm", "bpm_range"), [(34, (30, 45)), (61, (46, 82)), (197, (150, 260)), (290, (220, 300))]
)
def test_any_tempo_is_followed_when_the_range_asks_for_it(bpm, bpm_range):
    audio, truth = band(bpm, 30)
    assert_follows(hear(audio, bpm_range=bpm_range), truth, 15, within=0.01)


@pytest.mark.parametrize("engine", ENGINES)
def test_the_tempo_never_leaves_the_range(engine):
    audio, _ = band(lambda time: 110 + 1.2 * time, 25)
    bpms = [beat.bpm for beat in hear(audio, engine=engine, bpm_range=(100, 125))]
    assert len(bpms) > 15
    assert 100 - 1e-9 <= min(bpms) <= max(bpms) <= 125 + 1e-9


@pytest.mark.parametrize("hint", [80, 160])
def test_a_hint_chooses_between_a_tempo_and_its_double(hint):
    audio, _ = band(160, 20)
    assert [round(beat.bpm) for beat in hear(audio, bpm=hint)[-5:]] == [hint] * 5


@pytest.mark.parametrize(("engine", "follow"), [("filter", "normal"), ("comb", "loose"), ("plp", "loose")])
def test_a_drummer_who_pushes_and_drags_is_followed(engine, follow):
    truth = beat_times(lambda time: 108 * (1 + 0.04 * np.sin(time / 2.5)), 30)
    played = truth + np.random.default_rng(0).normal(0, 0.01, len(truth))
    assert_follows(hear(groove(played, RATE, parts=["drums"]), engine=engine, follow=follow), truth, 5)


def test_tight_is_steadier_and_loose_is_quicker():
    truth = beat_times(lambda time: 110 if time < 20 else 114, 30)
    audio = groove(truth + np.random.default_rng(0).normal(0, 0.008, len(truth)), RATE)
    tight, loose = (hear(audio, follow=follow) for follow in ("tight", "loose"))

    def wobble(beats):
        return np.std([beat.bpm for beat in between(beats, 8, 20)])

    def lag(beats):
        return np.abs(times_of(between(beats, 20, 26))[:, None] - truth).min(axis=1).mean()

    assert wobble(tight) < wobble(loose)
    assert lag(loose) < lag(tight)


def test_the_bpm_agrees_with_the_spacing_of_the_beats():
    beats = between(hear(band(lambda time: 100 + 0.75 * time, 30)[0]), 6)
    np.testing.assert_allclose(60 / np.diff(times_of(beats)), [beat.bpm for beat in beats[:-1]], rtol=0.03)


def test_the_level_is_kept_through_a_half_time_section():
    truth = beat_times(128, 42)
    audio = groove(truth[:32], RATE, duration=42) + groove(truth[64:], RATE, duration=42)
    audio += groove(truth[32:64:2], RATE, duration=42)
    assert_follows(hear(audio), truth, 5)


def test_the_pulse_is_kept_through_a_fill_in_triplets():
    truth = beat_times(112, 26)
    fill = strokes(np.linspace(truth[28], truth[32], 6, endpoint=False), 26)
    audio = groove(truth[:28], RATE, duration=26) + 0.4 * fill + groove(truth[32:], RATE, duration=26)
    assert_follows(hear(audio), truth, 5)


@pytest.mark.parametrize("engine", ENGINES)
@pytest.mark.parametrize(("before", "after"), [(104, 133), (138, 101)])
def test_the_next_song_is_found_within_four_seconds(before, after, engine):
    first, _ = band(before, 30, until=15)
    second, truth = band(after, 30, start=15.7)
    assert_follows(hear(first + second, engine=engine), truth, 15.7 + 4)


def test_confidence_is_high_on_clear_music_and_lower_on_ragged_music():
    truth = beat_times(120, 20)
    ragged = truth + np.random.default_rng(1).normal(0, 0.05, len(truth))
    clear, unclear = (
        np.mean([beat.confidence for beat in between(hear(audio), 8)])
        for audio in (groove(truth, RATE), groove(ragged, RATE, parts=["bass", "chords"]))
    )
    assert 0 < unclear < 0.85 < clear <= 1
