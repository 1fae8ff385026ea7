"""A count-in settles tempo, phase and bar, and the song's first beat is the band's."""

import numpy as np
import pytest
from support.tracking import RATE, assert_follows, band, between, hear, perform, strokes, times_of

from rtbeat import BeatTracker
from rtbeat.synth import instruments
from rtbeat.synth.music import beat_times, groove

STICK = 0.5 * instruments.block(RATE, 2000)
HI_HAT = instruments.cymbal(RATE, 0.02)


def counted(bpm, clicks=4, *, duration=12, sound=STICK, start=2, **options):
    """A count-in as uneven as a person's and then a band, with the band's beats."""
    times = beat_times(bpm, duration, start=start)
    count = times[:clicks] + np.random.default_rng(0).normal(0, 0.006, clicks)
    audio = strokes(count, duration, sound) + groove(times[clicks:], RATE, duration=duration, **options)
    return audio + np.random.default_rng(0).normal(0, 1e-4, len(audio)), times[clicks:]


def assert_comes_in(audio, truth, bar=4, **settings):
    tracker, beats = perform(audio, **settings)
    assert beats[0].time == pytest.approx(truth[0], abs=0.03)
    assert_follows(beats, truth, 0)
    assert [beat.position for beat in beats] == [index % bar + 1 for index in range(len(beats))]
    assert tracker.timeline.counted_in and tracker.corrections == ()


@pytest.mark.parametrize(("bpm", "sound"), [(62, STICK), (100, HI_HAT), (158, STICK), (196, HI_HAT)])
def test_the_first_beat_is_the_bands_first_even_with_a_sound_cards_lead(bpm, sound):
    assert_comes_in(*counted(bpm, sound=sound), lead=0.14)


def test_a_count_in_is_one_bar_of_the_meter_in_force():
    assert_comes_in(*counted(132, 3, meter=3), bar=3, meter=3)


def test_a_count_in_may_be_two_bars():
    assert_comes_in(*counted(132, 8), count_in=8)


@pytest.mark.parametrize(
    ("bpm", "bar", "per_beat", "settings"), [(70, 4, 2, {"bpm": 72}), (58, 2, 3, {"meter": "6/8"})]
)
def test_a_slow_song_may_be_counted_in_eighth_notes_if_its_tempo_or_meter_is_known(
    bpm, bar, per_beat, settings
):
    audio, truth = band(bpm, 12, start=2 + bar * 60 / bpm, meter=bar)
    count = strokes(2 + np.arange(bar * per_beat) * 60 / bpm / per_beat, 12, STICK)
    assert_comes_in(audio + count, truth, bar, **settings)


def test_a_count_in_can_be_turned_off():
    assert not perform(counted(120)[0], count_in=0)[0].timeline.counted_in


def test_a_count_in_stands_against_a_strong_off_beat():
    times = beat_times(100, 24, start=2)
    chord = sum(instruments.piano(RATE, pitch, 0.1) for pitch in (60, 64, 67))
    music = strokes(times[4:] + 0.3, 24, chord) + strokes(times[4:] + 0.3, 24)
    music += strokes(times[4::4], 24, 0.2 * instruments.bass(RATE, 36, 0.3))
    assert_follows(hear(music), times + 0.3, 14)
    assert_comes_in(music + strokes(times[:4], 24, STICK), times[4:])


def test_a_count_in_stands_against_the_level_that_would_be_heard():
    audio, truth = band(120, 22, start=6)
    assert_comes_in(audio + strokes([2, 3, 4, 5], 22, STICK), truth[::2])


@pytest.mark.parametrize("parts", [["drums"], ["chords"], ["drums", "bass", "chords"]], ids=str)
def test_the_first_bar_of_a_song_is_no_count_in(parts):
    assert not perform(band(120, 8, start=2, parts=parts)[0])[0].timeline.counted_in


@pytest.mark.parametrize("drum", [instruments.snare(RATE), instruments.tom(RATE, 180)], ids=["snare", "tom"])
def test_an_opening_fill_of_even_strokes_is_no_count_in(drum):
    tracker, _ = perform(strokes(2 + 0.5625 * np.arange(4), 8, drum) + band(80, 8, start=5)[0])
    assert not tracker.timeline.counted_in


def test_an_opening_beat_of_kick_and_hi_hat_is_no_count_in():
    opening = strokes([2], 8, instruments.kick(RATE)) + strokes([2.375, 2.75, 3.125], 8, HI_HAT)
    assert not perform(opening + band(80, 8, start=3.5)[0])[0].timeline.counted_in


def test_the_hi_hat_of_a_dry_groove_is_not_waited_for_as_a_count_in():
    beats = beat_times(130, 8)
    assert_follows(hear(strokes(beats[::2], 8) + strokes(beats[1::2], 8, 6 * HI_HAT)), beats, 4)


def test_a_slow_metronome_keeps_its_beats_and_is_no_count_in():
    times = beat_times(60, 16, start=1)
    tracker, beats = perform(strokes(times, 16, STICK))
    assert_follows(beats, times, times[4])
    assert all(beat.position for beat in beats)
    assert (tracker.timeline.song, tracker.timeline.counted_in) == (0, False)


def test_clicks_that_were_no_count_in_give_way_to_the_bands_own_tempo():
    truth = beat_times(90, 30, start=4)
    music = strokes(truth[::4], 30, instruments.kick(RATE)) + strokes(truth[1::2], 30)
    music += strokes(truth[2::4], 30, instruments.kick(RATE)) + strokes(truth[2::4] + 1 / 3, 30, HI_HAT)
    assert_follows(hear(music + strokes([2, 2.5, 3, 3.5], 30, STICK)), truth, 22)


def test_uneven_clicks_are_no_count_in():
    assert hear(strokes([2, 2.5, 3.1, 3.5], 6, STICK)) == []


def test_a_count_in_while_it_coasts_starts_the_next_song_even_after_a_correction():
    second, truth = counted(97, duration=24, start=14)
    tracker, beats = perform(band(120, 24, until=11)[0] + second, [(8, BeatTracker.halve)])
    assert_follows(beats, truth, truth[0])
    assert between(beats, truth[0] - 0.1)[0].position == 1
    assert (tracker.timeline.song, tracker.timeline.counted_in) == (1, True)


def test_the_next_song_is_not_counted_in_just_because_the_last_was():
    first, _ = counted(120, duration=14)
    tracker, _ = perform(np.concatenate((first, band(97, 16, start=9)[0])))
    assert (tracker.timeline.song, tracker.timeline.counted_in) == (1, False)


def test_a_song_out_of_quiet_begins_on_a_first_beat():
    for start in (2, 2.5):
        truth = beat_times(120, 9, start=start)
        kicks = strokes(truth, 9, instruments.kick(RATE)) + strokes(truth + 0.25, 9, HI_HAT)
        firsts = times_of([beat for beat in hear(kicks) if beat.position == 1])
        assert firsts[0] == pytest.approx(truth[::4][np.abs(truth[::4] - firsts[0]).argmin()], abs=0.03)
