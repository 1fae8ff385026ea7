"""What belongs to one song, where it ends, and where the next begins."""

import numpy as np
from support.tracking import RATE, assert_follows, band, between, hear, perform, rain, strokes

from rtbeat import BeatTracker
from rtbeat.synth.music import beat_times, groove


def pad(start, end, duration):
    """A held chord that swells in, with no onset to follow."""
    time = np.arange(duration * RATE) / RATE
    chord = sum(np.sin(2 * np.pi * hertz * k * time) / k for hertz in (220, 277, 330) for k in (1, 2, 3))
    return 0.02 * chord * np.interp(time, (start - 1, start, end, end + 0.3), (0, 1, 1, 0))


def with_breakdown(bars, bpm):
    """Ten bars, a pad alone, and four more bars; with the beats, and the pad's start and end."""
    truth = 0.5 + np.arange(4 * (14 + bars)) * 60 / bpm
    duration, back = int(truth[-1]), 4 * (10 + bars)
    audio = groove(truth[:40], RATE, duration=duration) + groove(truth[back:], RATE, duration=duration)
    return audio + pad(truth[40], truth[back], duration), truth[truth < duration], truth[40], truth[back]


def assert_unbroken(audio, truth, start):
    tracker, beats = perform(audio)
    assert_follows(beats, truth, start, within=0.04)
    positions = [beat.position for beat in between(beats, start - 0.1)]
    assert positions == [index % 4 + 1 for index in range(len(positions))]
    assert tracker.timeline.song == 0


def test_beat_and_bar_survive_a_breakdown_of_32_bars():
    audio, truth, start, _ = with_breakdown(32, 140)
    assert_unbroken(audio, truth, start)


def test_a_riser_that_is_out_of_time_moves_nothing():
    audio, truth, start, end = with_breakdown(8, 128)
    roll = beat_times(lambda time: 110 * 8 ** ((time - end + 10) / 10), end - 0.5, start=end - 10)
    assert_unbroken(audio + 0.4 * strokes(roll, len(audio) / RATE), truth, start)


def test_a_pulsing_sweep_that_passes_through_the_tempo_moves_nothing():
    audio, truth, start, end = with_breakdown(12, 126)
    part = audio[round(start * RATE) : round(end * RATE)]
    phase = np.cumsum(np.geomspace(9, 1.5, len(part))) / RATE % 1
    part += 0.03 * np.diff(np.random.default_rng(0).normal(size=len(part) + 1)) * (1 - phase) ** 3
    assert_unbroken(audio, truth, start)


def test_a_pad_that_never_ends_is_no_breakdown_after_32_bars():
    audio, _, start, _ = with_breakdown(40, 140)
    beats = between(hear(audio), start, start + 39 * 4 * 60 / 140)
    assert 32 <= len(beats) / 4 <= 34


def test_a_coasting_time_that_was_given_is_obeyed_in_a_breakdown():
    audio, _, start, end = with_breakdown(10, 128)
    assert between(hear(audio, coast=8), start, end)[-1].time < start + 12


def test_applause_is_no_breakdown():
    audio, _ = band(120, 36, until=16)
    audio[16 * RATE :] += 5 * rain(20)
    assert hear(audio)[-1].time < 16 + 12


def test_after_a_closing_ritardando_the_beats_end_with_the_band():
    audio, truth = band(lambda time: 120 - 4.5 * max(time - 14, 0), 34, until=24)
    beats = hear(audio)
    assert_follows(beats, truth, 8)
    assert len(between(beats, truth[-1] + 0.2)) <= 3


def test_other_music_at_nearly_the_same_tempo_is_a_new_song_and_ends_a_correction():
    second, truth = band(124, 32, start=16.73, parts=["drums"])
    first, _ = band(120, 32, until=16.1, parts=["bass", "chords", "melody"])
    tracker, beats = perform(first + second, [(8, BeatTracker.halve)])
    assert_follows(beats, truth, 25)
    assert (tracker.timeline.song, tracker.corrections) == (1, ())


def test_another_sound_on_the_same_beats_is_the_same_song():
    truth = beat_times(120, 30)
    first = groove(truth[:32], RATE, duration=30, parts=["bass", "chords", "melody"])
    tracker, _ = perform(first + groove(truth[32:], RATE, duration=30, parts=["drums"]))
    assert tracker.timeline.song == 0


def test_the_count_goes_up_when_full_time_follows_half_time():
    slow, fast = beat_times(64, 22), beat_times(128, 40, start=0.5 + 24 * 60 / 64)
    audio = groove(slow, RATE, duration=40) + groove(fast, RATE, duration=40)
    tracker, beats = perform(audio, bpm_range=(55, 140))
    assert_follows(beats, fast, 35)
    assert tracker.timeline.song == 0


def test_sequenced_music_rests_within_a_tenth_of_a_bpm_although_its_onsets_scatter():
    truth = beat_times(132, 40)
    beats = between(hear(groove(truth + np.random.default_rng(0).normal(0, 0.005, len(truth)), RATE)), 18)
    assert max(abs(beat.bpm - 132) for beat in beats) < 0.1
