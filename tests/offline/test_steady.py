import numpy as np
import pytest

from rtbeat import Beat
from rtbeat.offline.steady import steadied
from rtbeat.synth.music import beat_times


def heard(times):
    times = times + np.random.default_rng(0).normal(0, 0.005, len(times))
    return [Beat(time, 135, 1, n, n % 4 + 1, 4) for n, time in enumerate(times.tolist())]


def times_of(beats):
    return np.array([beat.time for beat in beats])


@pytest.mark.parametrize("bpm", [135, 127.34, 174])
def test_a_song_made_to_a_click_gets_its_one_tempo(bpm):
    truth = beat_times(bpm, 300)
    beats = steadied(heard(truth))
    assert {beat.bpm for beat in beats} == {beats[0].bpm}
    assert beats[0].bpm == pytest.approx(bpm, abs=1e-9)
    assert times_of(beats) == pytest.approx(truth, abs=0.002)


def test_misheard_stretches_join_the_grid_and_its_bars():
    truth = beat_times(135, 200)
    times = truth.copy()
    times[:20] += 0.2
    times[100:140] += 0.2
    beats = heard(times)
    beats[200:212] = [Beat(beat.time, 135, 1, 0, 1, 4) for beat in beats[200:212]]
    del beats[301:330:2]
    beats = steadied(beats)
    assert times_of(beats) == pytest.approx(truth, abs=0.002)
    assert [beat.position for beat in beats] == [n % 4 + 1 for n in range(len(truth))]


def test_a_closing_ritardando_is_kept():
    beats = heard(beat_times(lambda time: min(135, 135 - 3 * (time - 190)), 200))
    steady = steadied(beats)
    assert times_of(steady[-12:]).tolist() == times_of(beats[-12:]).tolist()
    assert len({beat.bpm for beat in steady[:400]}) == 1
    assert np.ptp(np.diff(times_of(steady[:400]))) < 1e-9


@pytest.mark.parametrize("sway", [0.3, 3])
def test_a_band_that_sways_keeps_every_beat_as_played(sway):
    beats = heard(beat_times(lambda time: 120 + sway * np.sin(time / 8), 200))
    assert steadied(beats) == beats


def test_a_silence_gets_no_beats():
    truth = np.delete(beat_times(135, 100), slice(100, 140))
    assert times_of(steadied(heard(truth))) == pytest.approx(truth, abs=0.002)
