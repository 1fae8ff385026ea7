from itertools import product

import numpy as np
import pytest
from support.pulse_trains import pulse_train, spikes, worst_miss

from rtbeat.engines.comb.states import PUBLISHED
from rtbeat.offline import Curve, LocalPulse, Tempogram, constant_template_tempo, template
from rtbeat.offline.placement import place_beats
from rtbeat.offline.plp_dp import estimate_tempo, plp_dp_beats
from rtbeat.offline.template import estimate_rhythm
from rtbeat.offline.tempo import local_bpms, overall_bpm
from rtbeat.offline.two_state import NONCAUSAL, two_state_beats
from rtbeat.offline.viterbi import LEAST_CHANCE, LEAST_SCORE, decode
from rtbeat.settings import Settings
from rtbeat.synth.music import beat_times

DUPLE, TRIPLE = (1, 0.3, 0.6, 0.3), (1, 0.3, 0.6, 0.3, 0.6, 0.3)  # in eighth notes
COMPOUND = (1, 0.3, 0.3, 0.6, 0.3, 0.3)


def test_dynamic_programming_bridges_a_rest_and_ignores_a_loud_syncopation():
    beats = beat_times(100, 20)
    played = np.append(np.delete(beats, range(12, 17)), beats[22] + 0.3)
    curve = spikes(played, 20, np.append(np.full(len(played) - 1, 0.5), 1))
    assert worst_miss(beats, place_beats(curve, Curve(np.array([100.0]), 1)), 0, 20) < 0.025


def test_viterbi_finds_the_best_of_all_paths():
    scores = np.random.default_rng(3).random((4, 2, 3)) ** 3
    bpms, prior, switches = (
        np.array([100, 106, 112.0]),
        np.array([1, 0.8, 0.9]),
        np.array([[0.7, 0.3], [0.3, 0.7]]),
    )
    evidence = (scores / scores.max(axis=(1, 2), keepdims=True) + LEAST_SCORE) * prior

    def chance(path):
        kinds, tempi = np.transpose(path)
        moves = (np.exp(-0.5 * (np.diff(bpms[tempi]) / 5) ** 2) + LEAST_CHANCE) * switches[
            kinds[1:], kinds[:-1]
        ]
        return evidence[range(4), kinds, tempi].prod() * moves.prod()

    best_kinds, best_tempi = np.transpose(max(product(product(range(2), range(3)), repeat=4), key=chance))
    kinds, tempi = decode(scores, bpms, prior, switches)
    assert list(kinds) == list(best_kinds)
    assert tempi == pytest.approx(bpms[best_tempi], abs=3)


@pytest.mark.parametrize(("pattern", "meter", "parts"), [(DUPLE, 4, 2), (COMPOUND, 4, 3), (TRIPLE, 3, 2)])
def test_the_templates_tell_2_4_from_6_8_and_3_4(pattern, meter, parts):
    rhythm = estimate_rhythm(pulse_train(113.3, 20, pattern, parts)[0], Settings())
    assert np.median(rhythm.tempo.values) == pytest.approx(113.3, rel=0.004)
    assert (set(rhythm.meters[8:-8]), set(rhythm.subdivisions[8:-8])) == ({meter}, {parts})


def test_the_templates_follow_a_change_of_subdivision_at_one_tempo():
    straight, swung = beat_times(200, 18.4), beat_times(300, 40, start=18.5)
    heights = np.append(np.resize(DUPLE, len(straight)), np.resize(COMPOUND, len(swung)))
    rhythm = estimate_rhythm(spikes(np.append(straight, swung), 40, heights), Settings())
    assert rhythm.tempo.values == pytest.approx(100, rel=0.02)
    assert list(rhythm.subdivisions[rhythm.indices_at(np.array([5, 14, 23, 35]))]) == [2, 2, 3, 3]


def test_the_tempo_for_plp_dp_is_estimated_song_by_song():
    curve, _ = pulse_train(lambda time: 96 if time < 25 else 137, 50, DUPLE, 2)
    assert estimate_tempo(curve, Settings()).at([5, 20, 30, 45]) == pytest.approx(
        [96, 96, 137, 137], rel=0.01
    )


@pytest.mark.parametrize(("pattern", "meter"), [(DUPLE, 4), (TRIPLE, 3)])
def test_plp_dp_follows_a_drummer_who_pushes_and_drags(pattern, meter):
    curve, beats = pulse_train(lambda time: 115 + 6 * np.sin(time / 3), 30, pattern, 2)
    times, meters = plp_dp_beats(curve, LocalPulse(curve).curve, Settings())
    assert worst_miss(beats, times, 1, 29) < 0.01
    assert np.median(meters) == meter


@pytest.mark.parametrize("parameters", [PUBLISHED, NONCAUSAL])
def test_non_causal_two_state_has_the_first_beat_and_finds_the_next_song(parameters):
    first, second = beat_times(140, 20), beat_times(101, 45, start=20.3)
    times, meters = two_state_beats(spikes(np.append(first, second), 45), Settings(), parameters)
    assert worst_miss(first, times, 0, 14) < 0.025
    assert worst_miss(second, times, 26, 40) < 0.025
    assert (np.diff(times) > 0.2).all()
    assert (meters[0], len(meters)) == (None, len(times))


def test_a_gap_between_beats_is_no_tempo():
    times = np.append(beat_times(120, 10), beat_times(120, 40, start=30.2))
    assert local_bpms(times) == pytest.approx(120)
    assert (overall_bpm(times), overall_bpm(times[:1])) == (pytest.approx(120), None)


@pytest.mark.parametrize("first", [0, 1])
def test_plp_dp_lets_plp_decide_between_two_rows_of_equal_notes(first):
    notes = beat_times(240, 20)
    plp = LocalPulse(spikes(notes[first::2], 20), bpm_range=(100, 140)).curve
    times, _ = plp_dp_beats(spikes(notes, 20), plp, Settings(bpm_range=(100, 140)))
    assert worst_miss(notes[first::2], times, 2, 18) < 0.01


def test_the_published_programme_is_less_stiff_and_so_takes_a_late_note():
    notes = beat_times(100, 20)
    notes[15] += 0.07
    curve, tempo = spikes(notes, 20), Curve(np.array([100.0]), 1)
    assert worst_miss(notes, place_beats(curve, tempo, published=True), 1, 19) < 0.01
    assert worst_miss(notes, place_beats(curve, tempo), 1, 19) > 0.04


def peaks_at(strengths):
    """A periodicity function that has these strengths at these tempi, all the time."""

    def periodicity(novelty, *, bpms, **_):
        column = sum(
            height * np.exp(-np.square(np.log2(bpms / bpm) * 50)) for bpm, height in strengths.items()
        )
        return Tempogram(np.tile(column, (20, 1)), np.arange(20) / 2, bpms)

    return periodicity


def test_the_penalty_keeps_fast_eighth_notes_from_passing_for_triplets():
    # With nothing against it, 120 BPM in 6/8 would explain the notes at 360, and the prior prefers it.
    periodicity = peaks_at({180: 0.3, 360: 1, 120: 0.2})
    rhythm = estimate_rhythm(Curve(np.zeros(900), 90), Settings(), periodicity)
    assert rhythm.tempo.values == pytest.approx(180, rel=0.01)
    assert set(rhythm.subdivisions) == {2}


def test_the_constant_template_adds_a_tempo_its_half_and_its_double_with_no_penalty(monkeypatch):
    strengths = {50: 0.4, 100: 0.4, 200: 0.4, 150: 0.5, 170: 1}
    monkeypatch.setattr(template, "combined_tempogram", peaks_at(strengths))
    assert constant_template_tempo(Curve(np.zeros(900), 90)) == pytest.approx(100, rel=0.01)


def test_the_constant_template_gives_the_tempo_that_lasts_longest_and_none_for_silence():
    curve, _ = pulse_train(lambda time: 140 if time < 10 else 104, 40, DUPLE, 2)
    assert constant_template_tempo(curve) == pytest.approx(104, rel=0.01)
    assert constant_template_tempo(Curve(np.zeros(900), 90)) is None
