"""A new chord speaks for a first beat."""

import numpy as np

from rtbeat.dsp.bands import BANDS
from rtbeat.tracker.bar.harmony import SIDE, Harmony


def chord(*bands):
    spectrum = np.ones(BANDS)
    spectrum[list(bands)] = 4
    return spectrum


def changes(before, after):
    """The change that is heard at each beat, counted from the one at which `after` starts."""
    harmony, heard = Harmony(), {}
    for beat in range(-12, 6):
        harmony.update(before if beat < 0 else after)
        heard[beat + 1 - SIDE] = harmony.end_beat()
    return heard


def test_the_change_is_greatest_where_a_chord_enters():
    heard = changes(chord(20, 24, 27), chord(22, 25, 29))
    assert max(heard, key=heard.get) == 0
    assert heard[0] > 1


def test_notes_that_end_and_a_louder_band_are_no_change():
    for after in (chord(20), chord(20, 24, 27) + 2):
        assert max(changes(chord(20, 24, 27), after).values()) < 0.01
