"""The performer's corrections take hold at once, last for the song, and leave it following."""

import numpy as np
import pytest
from support.tracking import RATE, assert_follows, band, between, perform, times_of

from rtbeat import BeatTracker
from rtbeat.settings import ENGINES
from rtbeat.synth.music import beat_times, groove

AUDIO, TRUTH = band(lambda time: 108 + 0.2 * time, 36)  # it speeds up, so only following keeps in time
OFF_BEATS = (TRUTH[1:] + TRUTH[:-1]) / 2
SILENCE = np.zeros(30 * RATE, np.float32)
every_engine = pytest.mark.parametrize("engine", ENGINES)


def taps(times, slop=0.0):
    return [(time, BeatTracker.tap) for time in times + np.random.default_rng(0).normal(0, slop, len(times))]


@every_engine
def test_four_taps_on_the_off_beat_hold_for_the_song(engine):
    _, beats = perform(AUDIO, taps(OFF_BEATS[16:20], 0.015), engine=engine)
    assert_follows(beats, OFF_BEATS, OFF_BEATS[20])


def test_taps_at_half_the_tempo_hold_for_the_song():
    _, beats = perform(AUDIO, taps(TRUTH[13:20:2], 0.015))
    assert_follows(beats, TRUTH[1::2], TRUTH[21])


def test_taps_three_against_two_hold_for_the_song():
    audio, truth = band(132, 30)
    tapped = np.arange(truth[16], 30, 1.5 * 60 / 132)
    assert_follows(perform(audio, taps(tapped[:4]))[1], tapped, tapped[4])


def test_taps_that_fit_nothing_are_obeyed_with_a_low_confidence():
    audio, truth = band(115, 24)
    wrong, right = (
        between(perform(audio, taps(times))[1], 18) for times in (10 + 0.62 * np.arange(4), truth[20:24])
    )
    assert [beat.bpm for beat in wrong] == pytest.approx([60 / 0.62] * len(wrong), rel=0.04)
    assert max(beat.confidence for beat in wrong) < 0.5 < 0.8 < min(beat.confidence for beat in right)


def test_a_chosen_pulse_that_a_stumble_leaves_on_the_off_beat_comes_back():
    rushed = beat_times(lambda time: np.interp(time, (12, 14), (120, 133)), 14.5)
    second, truth = band(120, 28, start=rushed[-1] + 0.72)
    audio = groove(rushed, RATE, duration=28) + second
    assert_follows(perform(audio, taps(rushed[8:12]))[1], truth, 21)


def test_taps_alone_run_the_clock_for_as_long_as_it_is_silent():
    grid = np.arange(1, 30, 0.62)
    tracker, beats = perform(SILENCE, taps(grid[:4]))
    assert_follows(beats, grid, grid[4], within=0.001)
    assert tracker.state == "coasting"


def test_three_taps_or_stray_ones_do_nothing():
    assert perform(SILENCE[: 12 * RATE], taps(np.array([1, 1.5, 2, 6, 6.3, 7.4, 7.42, 7.8])))[1] == []


def test_a_tapped_count_in_hands_over_to_the_band_and_ends_with_it():
    audio, truth = band(lambda time: 100 + 0.3 * time, 32, until=20)
    audio[: round((truth[4] - 0.05) * RATE)] = 0
    tracker, beats = perform(audio, taps(truth[:4], 0.01))
    assert_follows(beats, truth, truth[4])
    assert tracker.state == "listening"


@every_engine
def test_double_holds_for_the_song(engine):
    _, beats = perform(AUDIO, [(12, BeatTracker.double)], engine=engine)
    assert_follows(beats, np.sort(np.append(TRUTH, OFF_BEATS)), 12.5)
    assert beats[-1].bpm == pytest.approx(2 * 115, rel=0.02)


@pytest.mark.parametrize("time", [12, 12.5])
def test_halve_keeps_the_first_beats_and_holds_for_the_song(time):
    assert_follows(perform(AUDIO, [(time, BeatTracker.halve)])[1], TRUTH[::2], 13.5)


def test_halve_undoes_double():
    assert_follows(perform(AUDIO, [(12, BeatTracker.double), (16.2, BeatTracker.halve)])[1], TRUTH, 17)


@pytest.mark.parametrize("correction", [[(8, BeatTracker.halve)], taps(np.arange(7.25, 9, 0.5))])
def test_the_next_song_is_free_of_the_correction(correction):
    second, truth = band(93, 32, start=16.4)
    tracker, beats = perform(band(120, 32, until=16)[0] + second, correction)
    assert_follows(beats, truth, 24)
    assert tracker.corrections == ()


@pytest.mark.parametrize("late", [0.25, 0.5, 0.7])  # of a beat
@pytest.mark.parametrize("correction", [[(8, BeatTracker.halve)], taps(np.arange(7.5, 9.1, 0.5))])
def test_the_next_song_is_free_of_the_correction_at_the_same_tempo_too(correction, late):
    second, truth = band(120, 32, start=19.5 + late / 2)
    assert_follows(perform(band(120, 32, until=15)[0] + second, correction)[1], truth, 24)


@pytest.mark.parametrize("chosen", ["half tempo", "off-beat"])
def test_a_correction_outlasts_a_break_after_which_the_band_is_in_time(chosen):
    audio, truth = band(120, 34)
    audio[round(16.4 * RATE) : round(20.45 * RATE)] = 0
    grid = truth[::2] if chosen == "half tempo" else truth + 0.25
    tracker, beats = perform(audio, taps(grid[grid > 6][:4]))
    assert_follows(beats, grid, 11)
    assert tracker.timeline.song == 0


@pytest.mark.parametrize("shift", [-0.03, 0.04, 0.4, -0.4])
def test_a_nudge_shifts_the_beats_and_stays(shift):
    _, plain = perform(AUDIO)
    _, beats = perform(AUDIO, [(10, lambda tracker: tracker.nudge(shift / 2))] * 2)
    assert_follows(beats, times_of(plain) + shift, 11.5, 34, within=0.02)
    assert np.diff(times_of(beats)).min() > 0.1


def test_hold_freezes_tempo_and_phase_until_released():
    second, truth = band(135, 40, start=22)
    actions = [(9, lambda tracker: tracker.hold(True)), (30, lambda tracker: tracker.hold(False))]
    _, beats = perform(band(104, 40, until=10)[0] + second, actions)
    held = between(beats, 9.6, 30)
    assert held[-1].time > 29 and len({beat.bpm for beat in held}) == 1
    np.testing.assert_allclose(np.diff(times_of(held)), 60 / held[0].bpm)
    assert_follows(beats, truth, 32)


@pytest.mark.parametrize("model", [True, False])
@pytest.mark.parametrize("error", [-0.12, 0.12])
def test_a_marked_downbeat_holds_against_what_is_heard(model, error):
    _, beats = perform(AUDIO, [(TRUTH[21] + error, BeatTracker.mark_downbeat)], model=model)
    later = between(beats, TRUTH[22] - 0.1)
    assert [beat.position for beat in later] == [(index + 1) % 4 + 1 for index in range(len(later))]


def test_reset_forgets_every_correction_and_finds_the_beat_again():
    states = []
    actions = [(8, BeatTracker.double), (9, lambda tracker: tracker.nudge(0.1)), (14, BeatTracker.reset)]
    _, beats = perform(AUDIO, [*actions, (14, lambda tracker: states.append(tracker.state))])
    assert states == ["listening"]
    assert_follows(beats, TRUTH, 18, within=0.02)
    assert [beat.count for beat in beats] == list(range(len(beats)))


def test_controls_do_no_harm_while_listening():
    controls = [BeatTracker.double, BeatTracker.halve, BeatTracker.mark_downbeat, BeatTracker.tap]
    assert perform(AUDIO, [(0, control) for control in controls])[1] == perform(AUDIO)[1]


@every_engine
def test_flip_moves_to_the_off_beat_and_back(engine):
    _, beats = perform(AUDIO, [(12, BeatTracker.flip), (26, BeatTracker.flip)], engine=engine)
    assert_follows(beats, OFF_BEATS, 13, 26)
    assert_follows(beats, TRUTH, 27)


def test_the_corrections_in_force_are_named_and_most_end_with_their_song():
    presses = [BeatTracker.double, BeatTracker.flip, BeatTracker.halve, BeatTracker.halve]
    presses += [BeatTracker.mark_downbeat, lambda tracker: tracker.nudge(0.01)]
    named = []
    looks = [
        (time, lambda tracker: named.append(tracker.corrections)) for time in (4.5, 8.5, 9.5, 13.5, 20, 34)
    ]
    actions = [*enumerate(presses, start=7), *taps(np.arange(15, 17, 0.5)), *looks]
    perform(band(120, 35, until=22)[0], actions)
    assert named == [
        (),
        ("double", "flip"),
        ("flip",),
        ("halve", "flip", "downbeat", "nudge"),
        ("tap", "nudge"),
        ("nudge",),
    ]
