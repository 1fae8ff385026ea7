from itertools import pairwise

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from rtbeat.dsp.curves import refine_peak
from rtbeat.dsp.frames import Framer, Frames
from rtbeat.dsp.novelty import LOCAL_MEAN_TIME, make_novelty
from rtbeat.dsp.reassigned import REACH, ReassignedSpectrogram
from rtbeat.settings import NOVELTIES
from rtbeat.synth.instruments import piano, snare
from rtbeat.synth.music import add_sound, beat_times, groove

RATE = 22_050
MUSIC = groove(beat_times(150, 2.5, start=0.1), RATE)
TIMES = np.arange(2 * RATE) / RATE
BINS = len(Framer(RATE).frequencies)


def novelty_of(name, samples, rate=RATE, cuts=()):
    framer = Framer(rate)
    novelty = make_novelty(name, framer)
    batches = (framer.process(samples[start:end]) for start, end in pairwise([0, *cuts, len(samples)]))
    return np.concatenate([novelty.process(frames) for frames in batches if frames])


def of_one_bin(name, values, index=100):
    """The novelty of a spectrum that is empty but for one bin."""
    spectra = np.zeros((len(values), BINS), np.complex64)
    spectra[:, index] = values
    return make_novelty(name, Framer(RATE)).process(Frames(None, spectra, np.abs(spectra)))


def turning(magnitudes, turns):
    return np.array(magnitudes) * np.exp(2j * np.pi * np.array(turns))


def test_complex_domain_is_the_distance_from_the_prediction_where_the_bin_grows():
    values = turning([1, 1, 3, 4, 2], [0, 0.1, 0.2, 0.55, 0.9])
    # On course but 2 louder; then a quarter turn off, the hypotenuse of 3 and 4; then fading.
    assert of_one_bin("complex", values)[2:] == pytest.approx([2, 5, 0], abs=1e-5)


def test_the_novelty_for_offsets_is_the_same_distance_where_the_bin_does_not_grow():
    values = turning([1, 1, 3, 4, 2], [0, 0.1, 0.2, 0.55, 0.9])
    assert of_one_bin("complex-offsets", values)[2:] == pytest.approx([0, 0, 2], abs=1e-5)


def test_daviess_form_squares_the_distance_and_hears_endings_too():
    values = turning([1, 1, 3, 4, 2], [0, 0.1, 0.2, 0.55, 0.9])
    assert of_one_bin("complex-unrectified", values)[2:] == pytest.approx([4, 25, 4], abs=1e-4)


def test_phase_novelty_is_the_wrapped_second_difference_in_turns():
    values = turning([1, 2, 1, 2, 1], [0, 0.45, 0.9, 1.45, 2.8])
    assert of_one_bin("phase", values)[2:] == pytest.approx([0, 0.1, 0.2], abs=1e-5)


def test_energy_novelty_is_the_rise_and_log_energy_the_ratio():
    assert of_one_bin("energy", [1, 3, 2]) == pytest.approx([1, 8, 0])
    assert of_one_bin("log-energy", [1, 3, 2])[1:] == pytest.approx([np.log(9), 0], abs=1e-3)


def test_flux_is_the_rise_of_the_compressed_spectrum_above_its_local_mean():
    rest = [0.01] * 300  # long enough for the local mean to forget the start
    flux = of_one_bin("flux", [*rest, 1, 1]) * BINS
    assert flux[-2:] == pytest.approx([np.log(1 + 1000) - np.log(1 + 10), 0], abs=1e-3)
    swell = of_one_bin("flux", 1.05 ** np.arange(200)) * BINS
    assert swell[round(8 * LOCAL_MEAN_TIME * 86) :].max() < 0.1 * np.log(1.05)


def test_the_five_bands_weigh_alike_however_wide_they_are():
    frequencies = Framer(RATE).frequencies
    low, high = (
        of_one_bin("band-flux", np.ones((1, 1)), band)[0] for band in (frequencies < 500, frequencies >= 4000)
    )
    assert low == pytest.approx(np.log(1001), rel=1e-4)
    assert high == pytest.approx(low, rel=1e-4)


def reassigned(samples):
    framer = Framer(RATE)
    return framer, ReassignedSpectrogram(framer).process(framer.process(samples))


def test_reassignment_gathers_a_tone_into_its_nearest_bin():
    _, energies = reassigned(np.sin(2 * np.pi * 40.3 * RATE / 1024 * TIMES))
    assert energies[50, 40] > 0.99 * energies[50].sum()


def test_reassignment_gathers_a_click_into_its_nearest_frame():
    framer, energies = reassigned(np.eye(1, RATE, 10_050)[0])
    by_frame = energies.sum(axis=1)
    assert by_frame.max() > 0.99 * by_frame.sum()
    assert framer.time_of(by_frame.argmax() - REACH) == pytest.approx(10_050 / RATE, abs=0.006)


@pytest.mark.parametrize(
    "name", ["complex", "complex-unrectified", "phase", "flux", "band-flux", "reassigned"]
)
def test_a_change_of_pitch_at_the_same_loudness_is_an_onset(name):
    legato = np.sin(2 * np.pi * np.cumsum(np.where(TIMES < 1.5, 440, 660)) / RATE)
    novelty = novelty_of(name, legato)
    assert novelty[125:137].max() > 5 * novelty[90:120].max()


@pytest.mark.parametrize("rate", [8000, 44_100])
@pytest.mark.parametrize("name", NOVELTIES)
def test_each_function_peaks_on_onsets_once_its_delay_is_taken_off(name, rate):
    beats = beat_times(117, 6)
    hits = np.zeros(6 * rate, np.float32)
    for beat in beats:  # the phase of noise is as unsteady all through as at its start
        add_sound(hits, piano(rate, 69, 0.3) if name == "phase" else snare(rate), round(beat * rate))
    framer = Framer(rate)
    delay = make_novelty(name, framer).delay
    novelty = novelty_of(name, hits, rate)
    errors = []
    for beat in beats:
        first = round((beat - framer.time_of(0)) * framer.frame_rate + delay) - 4
        errors.append(
            framer.time_of(refine_peak(novelty, first + novelty[first : first + 9].argmax()) - delay) - beat
        )
    assert abs(np.median(errors)) < 0.008


@pytest.mark.parametrize("name", NOVELTIES)
def test_level_changes_only_the_scale_and_silence_is_zero(name):
    loud, soft = novelty_of(name, MUSIC), novelty_of(name, MUSIC / 256)
    assert soft / soft.max() == pytest.approx(loud / loud.max(), abs=0.01)
    assert not novelty_of(name, np.zeros(RATE)).any()


@pytest.mark.parametrize("name", NOVELTIES)
@settings(max_examples=6)
@given(cuts=st.lists(st.integers(0, len(MUSIC)), min_size=1, max_size=30))
def test_batching_changes_no_bit(name, cuts):
    assert np.array_equal(novelty_of(name, MUSIC, cuts=sorted(cuts)), novelty_of(name, MUSIC))


@pytest.mark.parametrize("name", NOVELTIES)
def test_a_step_at_a_time_gives_the_same_bits_as_all_at_once(name):
    assert np.array_equal(novelty_of(name, MUSIC, cuts=range(0, len(MUSIC), 1024)), novelty_of(name, MUSIC))
