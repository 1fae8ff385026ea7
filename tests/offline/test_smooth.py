import numpy as np
import pytest
from support.tracking import RATE, assert_follows, band, between, rain

from rtbeat.offline import analyze


@pytest.mark.parametrize("model", [True, False])
def test_every_beat_is_found_from_the_very_first_as_the_tempo_sways(model):
    audio, truth = band(lambda time: 112 + 5 * np.sin(time / 3), 20)
    assert_follows(analyze(audio, RATE, method="smooth", model=model).beats, truth, 0, within=0.008)


@pytest.mark.parametrize("meter", [3, 4])
def test_the_bar_is_known_from_the_first_beat(meter):
    audio, truth = band(124, 20, meter=meter)
    beats = between(analyze(audio[round(0.9 * RATE) :], RATE, method="smooth").beats, 0, truth[-1] - 0.8)
    assert [beat.position for beat in beats] == [index % meter + 1 for index in range(1, len(truth))]
    assert {beat.meter for beat in beats} == {meter}


def test_two_songs_each_get_their_own_beats():
    (first, early), (second, late) = band(100, 26, until=12), band(137, 26, start=12.8)
    beats = analyze(first + second, RATE, method="smooth").beats
    assert_follows(beats, early, 0)
    assert_follows(beats, late, 14)


def test_rain_between_two_songs_has_no_beats_but_a_short_break_keeps_them():
    (first, early), (second, late) = band(100, 60, until=20), band(137, 60, start=45)
    first[8 * RATE : 13 * RATE] = 0
    beats = analyze(first + second + rain(60), RATE).beats
    assert_follows(beats, early, 0)
    assert not between(beats, 24, 43)
    assert_follows(beats, late, 46)
