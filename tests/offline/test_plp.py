import numpy as np
import pytest
from support.pulse_trains import pulse_train, spikes, worst_miss

from rtbeat.offline import Curve, LocalPulse, find_onsets
from rtbeat.synth.music import beat_times

TACTUS = (80, 170)


@pytest.mark.parametrize("start", [0.1, 0.35])  # phases of either sign, which an arccos would confuse
def test_the_optimal_kernel_is_the_sinusoid_under_its_window(start):
    curve = Curve(1 + np.cos(2 * np.pi * 2 * (np.arange(2000) / 100 - start)), 100)
    kernel = LocalPulse(curve, kernel=4).kernel(50)
    window = np.cos(np.pi * (kernel.times - 10) / 4) ** 2
    assert kernel.values == pytest.approx(window * np.cos(2 * np.pi * 2 * (kernel.times - start)), abs=0.01)


def test_the_curve_peaks_at_one_on_every_pulse_even_a_missing_or_soft_one():
    curve, beats = pulse_train(126, 20, (1, 0.2, 1, 1, 0, 1, 0.5, 1))
    pulse = LocalPulse(curve, bpm_range=TACTUS)
    assert worst_miss(beats, pulse.pulses, 1, 19) < 0.01
    assert pulse.curve.at(beats[2:-2]) == pytest.approx(1, abs=0.03)
    assert pulse.curve.values.min() == 0


def test_the_local_tempo_follows_an_accelerando():
    curve, beats = pulse_train(lambda time: 90 + 2 * time, 30)
    pulse = LocalPulse(curve, kernel=4, bpm_range=TACTUS)
    assert pulse.tempo.at([5, 15, 25]) == pytest.approx([100, 120, 140], abs=1.5)
    assert worst_miss(beats, pulse.pulses, 2, 28) < 0.02


def test_a_constrained_tempo_set_chooses_the_pulse_level():
    curve, _ = pulse_train(110, 20, (1, 0.6), parts=2)
    assert LocalPulse(curve).tempo.at(10) == 220
    assert LocalPulse(curve, bpm_range=TACTUS).tempo.at(10) == 110
    assert LocalPulse(curve, near=Curve(np.array([90.0]), 1)).tempo.at(10) == 110


@pytest.mark.parametrize("middle", [np.sort(np.random.default_rng(0).uniform(15, 30, 60)), []])
def test_reliable_regions_leave_out_a_free_passage_or_a_rest(middle):
    notes = np.concatenate((beat_times(120, 15), middle, beat_times(120, 45, start=30)))
    pulse = LocalPulse(spikes(notes, 45), kernel=4)
    assert np.ravel(pulse.reliable_regions()) == pytest.approx([0, 15, 30, 45], abs=2.5)
    assert pulse.confidence.at(7) > 0.98 > 0.8 > pulse.confidence.at(np.arange(19, 26)).mean()


def test_kernels_that_disagree_cancel_in_the_curve_but_not_in_the_lenient_one():
    pulse = LocalPulse(Curve(np.random.default_rng(0).random(2000), 100))
    assert (pulse.lenient_curve.values >= pulse.curve.values - 1e-9).all()
    assert pulse.lenient_curve.values.mean() > 1.1 * pulse.curve.values.mean()


def test_silence_has_no_pulse():
    pulse = LocalPulse(Curve(np.zeros(1000), 100))
    assert np.isnan(pulse.tempo.values).all()
    assert (len(pulse.pulses), pulse.reliable_regions()) == (0, [])


def test_plp_finds_soft_notes_in_time_but_neither_noise_between_them_nor_rests():
    beats = beat_times(120, 20)
    heights = np.resize([1, 1, 0.07, 1, 1, 0, 1], len(beats))
    curve = spikes(
        np.append(beats, beats[::3] + 0.22), 20, np.append(heights, np.full(len(beats[::3]), 0.07))
    )
    assert find_onsets(curve) == pytest.approx(beats[heights == 1], abs=0.003)
    aided = find_onsets(curve, LocalPulse(curve, bpm_range=TACTUS))
    assert aided == pytest.approx(beats[heights > 0], abs=0.003)


def test_a_smooth_path_keeps_its_level_through_a_passage_of_eighth_notes():
    times = np.arange(3000) / 100
    beats = (110 * times + times**2 / 4) / 60  # from 110 BPM to 125
    eighths = np.where((times > 13) & (times < 18), 1.5, 0.5)
    curve = Curve(3 + np.cos(2 * np.pi * beats) + eighths * np.cos(4 * np.pi * beats), 100)
    free, smooth = (LocalPulse(curve, kernel=4, bpm_range=(80, 300), smooth=each) for each in (False, True))
    assert free.tempo.at([5, 15.5, 25]) == pytest.approx([112.5, 235.5, 122.5], abs=1)
    assert smooth.tempo.at([5, 15.5, 25]) == pytest.approx([112.5, 117.7, 122.5], abs=1)
    assert worst_miss(np.interp(np.arange(58), beats, times), smooth.pulses, 2, 28) < 0.01
