import numpy as np
import pytest

from rtbeat.dsp.frames import Framer
from rtbeat.dsp.pitch import LOWEST_NOTE, PITCH_HERTZ, PitchSpectra


@pytest.mark.parametrize("rate", [8000, 44_100, 96_000])
@pytest.mark.parametrize("note", [40, 41, 69, 95])
def test_a_note_is_told_from_its_neighbours_down_in_the_bass(note, rate):
    tone = np.sin(2 * np.pi * PITCH_HERTZ[note - LOWEST_NOTE] * np.arange(rate) / rate)
    assert PitchSpectra(Framer(rate)).process(tone)[-1].argmax() == note - LOWEST_NOTE


def test_blocks_do_not_matter():
    rng, cut = np.random.default_rng(0), PitchSpectra(Framer(22_050))
    noise = rng.normal(size=40_000).astype(np.float32)
    pieces = [cut.process(block) for block in np.split(noise, np.sort(rng.integers(len(noise), size=25)))]
    joined = np.concatenate([piece for piece in pieces if piece is not None])
    np.testing.assert_array_equal(joined, PitchSpectra(Framer(22_050)).process(noise))
