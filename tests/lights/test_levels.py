from dataclasses import astuple

import numpy as np
import pytest

from rtbeat.lights.listener import LightsListener
from rtbeat.synth.music import beat_times, groove

RATE = 22_050
BANDS = {"bass": 60, "middle": 800, "treble": 6000}
MUSIC = groove(beat_times(124, 4, start=0), RATE)


def tone(hertz, seconds, rate=RATE):
    return np.float32(0.3 * np.sin(2 * np.pi * hertz * np.arange(round(seconds * rate)) / rate))


def hiss(seconds, size=3e-4):
    return np.float32(np.random.default_rng(0).normal(0, size, round(seconds * RATE)))


def hear(*parts, rate=RATE):
    return LightsListener(rate).process(np.concatenate(parts))


def table(levels):
    return np.array([astuple(each) for each in levels])


@pytest.mark.parametrize("rate", [8000, 44_100, 192_000])
def test_levels_come_over_40_times_a_second_and_fill_0_to_1_at_any_gain(rate):
    music = groove(beat_times(124, 2, start=0), rate)
    loud, soft = (table(hear(music * np.float32(gain), rate=rate)[0]) for gain in (1, 0.01))
    assert np.diff(loud[:, 0]).max() < 1 / 40
    assert soft == pytest.approx(loud, abs=1e-3)
    assert (loud[:, 1:].min() >= 0, loud[:, 1:].max(), loud[30:, 1].min() < 0.5) == (True, 1, True)


@pytest.mark.parametrize("band", BANDS)
def test_a_sound_shows_in_its_own_band_within_30_ms(band):
    everything = sum(tone(hertz, 0.5) for hertz in BANDS.values())
    for pause in np.linspace(0.6, 0.617, 6):
        levels = hear(everything, hiss(pause, 0.005), tone(BANDS[band], 0.3))[0]
        start = 0.5 + pause
        shown = next(each.time for each in levels if each.time > start - 0.1 and getattr(each, band) > 0.5)
        assert 0 < shown - start < 0.03
        assert all(getattr(levels[-1], other) < 0.2 for other in BANDS if other != band)


def test_a_steady_bass_note_does_not_flicker():
    assert min(each.bass for each in hear(tone(45, 1))[0][10:]) > 0.8


def test_a_cut_is_announced_within_0_3_s_and_its_end_at_once():
    music = MUSIC[: 3 * RATE] + tone(55, 3)
    levels, events = hear(music, hiss(2), music)
    assert [event.kind for event in events] == ["silence-end", "silence", "silence-end"]
    assert 3 < events[1].time < 3.3
    assert 5 < events[2].time < 5.025
    assert {astuple(each)[1:] for each in levels if 3.3 < each.time < 5} == {(0, 0, 0, 0)}


def test_hiss_never_ends_a_silence_but_much_quieter_music_does():
    events = hear(MUSIC, hiss(120), MUSIC * np.float32(0.03))[1]
    assert [event.kind for event in events] == ["silence-end", "silence", "silence-end"]
    assert events[2].time == pytest.approx(120 + len(MUSIC) / RATE, abs=0.03)


def test_a_constant_offset_is_no_sound():
    assert hear(MUSIC + np.float32(0.1), np.full(RATE, 0.1, np.float32))[1][-1].kind == "silence"


def test_block_sizes_change_nothing():
    audio, listener = np.concatenate((MUSIC, hiss(1), MUSIC)), LightsListener(RATE)
    cuts = np.sort(np.random.default_rng(0).integers(0, len(audio), 300))
    parts = [listener.process(block) for block in np.split(audio, cuts)]
    assert tuple([item for part in parts for item in part[side]] for side in (0, 1)) == hear(audio)


def test_a_band_with_nothing_in_it_stays_dark():
    last = hear(tone(800, 1) + hiss(1))[0][-1]
    assert (last.middle > 0.9, last.bass < 0.1, last.treble < 0.1) == (True, True, True)
