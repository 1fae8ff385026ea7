import tracemalloc
from functools import partial

import numpy as np
import pytest
from support.pulse_trains import worst_miss
from support.tracking import times_of

from rtbeat import RtbeatError
from rtbeat.export.click_track import click
from rtbeat.offline import LocalPulse, analyze, novelty_curve, recording
from rtbeat.offline.analysis import METHODS
from rtbeat.offline.placement import salience
from rtbeat.offline.plp_dp import plp_dp_beats
from rtbeat.settings import NOVELTIES, Settings
from rtbeat.synth.music import add_sound, beat_times, demo_music, groove

RATE = 11_025
BEATS = beat_times(123, 14)
MUSIC = groove(BEATS, RATE)

every_method = pytest.mark.parametrize("method", METHODS)


def times_in(analysis):
    return times_of(analysis.beats)


@every_method
def test_steady_music_gives_its_beats_tempo_and_meter(method):
    analysis = analyze(MUSIC, RATE, method=method)
    assert worst_miss(BEATS, times_in(analysis), 0, 14) < 0.012
    assert (analysis.bpm, analysis.meter) == (pytest.approx(123, rel=0.003), 4)
    assert analysis.reliable_share > 0.9
    assert [beat.count for beat in analysis.beats] == list(range(len(analysis.beats)))
    assert np.median([beat.confidence for beat in analysis.beats]) > 0.8


@every_method
def test_the_demo_is_followed_through_its_change_of_tempo(method):
    music, beats = demo_music(RATE)
    analysis = analyze(music, RATE, method=method)
    assert worst_miss(beats, times_in(analysis), 0, 30) < 0.06
    assert analysis.meter == 4
    assert [analysis.beats[index].bpm for index in (8, -8)] == pytest.approx([112, 128], rel=0.01)


def test_the_default_method_marks_the_first_beat_of_each_bar():
    downbeats = [beat.time for beat in analyze(MUSIC, RATE).beats if beat.position == 1]
    assert worst_miss(BEATS[::4], downbeats, 0, 14) < 0.012


@every_method
def test_range_and_meter_are_obeyed(method):
    analysis = analyze(MUSIC, RATE, method=method, bpm_range=(45, 80), meter=5)
    assert (analysis.bpm, analysis.meter) == (pytest.approx(61.5, rel=0.01), 5)


@every_method
def test_there_are_no_beats_before_between_or_after_the_songs(method):
    gap = np.zeros(10 * RATE, np.float32)
    song = len(MUSIC) / RATE
    times = times_in(analyze(np.concatenate((gap, MUSIC, gap, MUSIC, gap)), RATE, method=method))
    within = (times - 10) % (song + 10)
    assert times.min() > 10.4
    assert 0.4 < within.min() < within.max() < song + 0.1
    assert len(times) >= 2 * len(BEATS) - 4


@every_method
@pytest.mark.parametrize(
    "audio", [np.zeros(0), np.ones(1), MUSIC[:7000], np.zeros(5 * RATE), np.full(5 * RATE, 0.3)]
)
def test_silence_and_scraps_have_no_beat(method, audio):
    analysis = analyze(audio, RATE, method=method)
    assert (analysis.beats, analysis.bpm, analysis.meter, analysis.reliable_share) == ([], None, None, 0)


def test_even_eighth_notes_are_reliable_though_nothing_marks_the_beat():
    audio = np.zeros(14 * RATE, np.float32)
    for time in beat_times(240, 14):
        add_sound(audio, click(RATE), round(time * RATE))
    analysis = analyze(audio, RATE, method="plp-dp")
    assert (analysis.bpm, analysis.pulse.tempo.at(7)) == pytest.approx((120, 240), rel=0.01)
    assert analysis.reliable_share > 0.9


@every_method
def test_noise_is_not_called_reliable(method):
    assert (
        analyze(np.random.default_rng(0).normal(0, 0.1, 60 * RATE), RATE, method=method).reliable_share < 0.2
    )


@pytest.mark.parametrize("name", NOVELTIES)
def test_any_novelty_function_can_drive_a_method(name):
    analysis = analyze(MUSIC, RATE, method="plp-dp", novelty=name, bpm=120)
    assert analysis.bpm == pytest.approx(123, rel=0.01)
    assert np.array_equal(analysis.novelty.values, novelty_curve(MUSIC, RATE, name).values)


def test_blocks_of_stereo_with_corrupt_samples_give_the_same_beats():
    stereo = np.column_stack((MUSIC, MUSIC))
    stereo[:100] = np.nan
    in_blocks = analyze(iter(np.array_split(stereo, 77)), RATE, method="plp-dp")
    assert in_blocks.beats == analyze(MUSIC, RATE, method="plp-dp").beats


def test_onsets_are_the_notes_that_were_played():
    analysis = analyze(groove(BEATS, RATE, parts=("chords",)), RATE, method="plp-dp")
    assert analysis.onsets == pytest.approx(BEATS[np.arange(len(BEATS)) % 4 != 1], abs=0.015)


def test_memory_grows_so_slowly_that_an_hour_stays_far_under_a_gigabyte():
    def peak(repeats):
        tracemalloc.start()
        analyze(iter([MUSIC] * repeats), RATE, method="template")
        _, size = tracemalloc.get_traced_memory()
        tracemalloc.stop()
        return size

    assert (peak(8) - peak(4)) / (4 * len(MUSIC) / RATE) * 3600 < 700e6


def test_a_recording_past_the_limit_is_refused(monkeypatch):
    monkeypatch.setattr(recording, "MAX_DURATION", 5)
    with pytest.raises(RtbeatError, match="cut it into shorter parts"):
        analyze(MUSIC, RATE)


@pytest.mark.parametrize(
    "options", [{"method": "best"}, {"published": True}, {"kernel": 99}, {"novelty": "x"}]
)
def test_impossible_options_are_refused_before_any_audio_is_read(options):
    blocks = iter([MUSIC])
    with pytest.raises(RtbeatError, match=r"choose|give"):
        analyze(blocks, RATE, **options)
    assert next(blocks) is MUSIC


def test_plp_dp_is_given_the_pulse_of_the_recording():
    peaks = salience(novelty_curve(MUSIC, RATE, "band-flux"))
    times, _ = plp_dp_beats(peaks, LocalPulse(peaks).curve, Settings())
    assert set(times_in(analyze(MUSIC, RATE, method="plp-dp"))[1:]) <= set(times)


def test_published_two_state_hears_the_novelty_of_its_paper():
    published = partial(analyze, MUSIC, RATE, method="two-state", published=True)
    times = times_in(published()).tolist()
    assert times == times_in(published(novelty="complex-unrectified")).tolist()
    assert times != times_in(published(novelty="complex")).tolist()


def test_the_novelty_for_offsets_peaks_where_a_note_ends():
    seconds = np.arange(3 * RATE) / RATE
    note = np.sin(2 * np.pi * 440 * seconds) * np.interp(seconds, (1, 1.03, 1.985, 2.015), (0, 1, 1, 0))
    onsets, offsets = (novelty_curve(note, RATE, name) for name in ("complex", "complex-offsets"))
    assert onsets.times[onsets.values.argmax()] == pytest.approx(1, abs=0.03)
    assert offsets.times[offsets.values.argmax()] == pytest.approx(2, abs=0.02)
