"""The filterbank loses no power between its groups of bands."""

import numpy as np
import pytest

from rtbeat.dsp.bands import BANDS, CENTRES, Filterbank
from rtbeat.dsp.frames import STEP, Framer


@pytest.mark.parametrize("rate", [8000, 11025, 44100, 48000, 192000])
def test_each_bin_is_shared_by_the_bands_around_it(rate):
    frequencies = Framer(rate).frequencies
    inside = (frequencies >= CENTRES[0]) & (frequencies <= CENTRES[-1])
    spectra = np.repeat(2j * np.eye(len(frequencies), dtype=np.complex64)[inside], STEP, axis=0)
    powers = Filterbank(frequencies).apply(np.abs(spectra))
    assert powers.shape == (inside.sum(), STEP, BANDS)
    assert powers[:, 0].sum(axis=1) == pytest.approx(4)
    assert powers[:, 0] @ CENTRES / 4 == pytest.approx(frequencies[inside])
