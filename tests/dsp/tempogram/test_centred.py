import numpy as np
import pytest
from support.pulse_trains import pulse_train

from rtbeat import RtbeatError
from rtbeat.offline import (
    Curve,
    Tempogram,
    autocorrelation_tempogram,
    combined_tempogram,
    cyclic_tempogram,
    fourier_tempogram,
    global_tempo,
)

KINDS = (fourier_tempogram, autocorrelation_tempogram, combined_tempogram)


def test_a_sinusoid_has_half_its_amplitude_at_its_tempo_whatever_its_mean():
    curve = Curve(5 + 3 * np.cos(2 * np.pi * 2.5 * np.arange(2000) / 100), 100, start=7)
    tempogram = fourier_tempogram(curve)
    assert tempogram.values.shape == (100, 571)
    assert tempogram.times[:2] == pytest.approx([7, 7.2])
    assert set(tempogram.bpms[tempogram.values.argmax(axis=1)]) <= {149, 150, 151}
    assert tempogram.values[50].max() == pytest.approx(1.5, rel=1e-3)


@pytest.mark.parametrize(("kind", "shown"), list(zip(KINDS, ([0, 1, 1], [1, 1, 0], [0, 1, 0]), strict=True)))
def test_fourier_shows_multiples_autocorrelation_fractions_and_their_product_neither(kind, shown):
    column = kind(pulse_train(120)[0], bpms=[60, 120, 240]).values[50]
    assert column / column.max() == pytest.approx(shown, abs=0.12)


def test_a_tempogram_follows_an_accelerando_across_its_batches():
    tempogram = combined_tempogram(pulse_train(lambda time: 100 + time / 2, 70)[0])
    found = tempogram.bpms[tempogram.values.argmax(axis=1)]
    assert found[20:-20] == pytest.approx(100 + tempogram.times[20:-20] / 2, abs=2)


@pytest.mark.parametrize("bpm", [70, 140, 280])
def test_tempi_an_octave_apart_fold_together(bpm):
    cyclic = cyclic_tempogram(fourier_tempogram(pulse_train(bpm)[0]))
    assert cyclic.bpms[cyclic.values[50].argmax()] == pytest.approx(70, rel=0.01)


def test_every_class_of_the_cyclic_tempogram_sums_as_many_octaves():
    flat = Tempogram(np.ones((1, 571)), np.zeros(1), np.arange(30.0, 601))
    assert cyclic_tempogram(flat, reference=100, bins=12).values == pytest.approx(np.full((1, 12), 4))


@pytest.mark.parametrize("kind", KINDS)
def test_silence_has_no_tempo(kind):
    assert not kind(Curve(np.zeros(500), 100)).values.any()


@pytest.mark.parametrize(
    "options", [{"kernel": 0}, {"kernel": np.nan}, {"hop": 9}, {"bpms": []}, {"bpms": [0]}]
)
def test_impossible_options_are_refused(options):
    with pytest.raises(RtbeatError, match="give"):
        fourier_tempogram(Curve(np.zeros(500), 100), **options)


def test_the_global_tempo_is_the_strongest_on_average_not_the_strongest_ever_or_oftenest():
    values = np.array([[9, 5, 0], [0, 3, 4], [0, 3, 4.0]])
    assert global_tempo(Tempogram(values, np.arange(3), np.array([80, 100, 120]))) == 100
    assert global_tempo(combined_tempogram(pulse_train(132)[0])) == pytest.approx(132, abs=1)
    assert global_tempo(fourier_tempogram(Curve(np.zeros(500), 100))) is None
