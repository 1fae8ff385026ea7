import numpy as np
import pytest

from rtbeat.audio.picking import pick

CHANNELS = np.tile(np.float32([1, 2, 3, 4]), (5, 1))


@pytest.mark.parametrize(
    ("channel", "reference", "mixed", "band"),
    [
        (3, 1, 2, 3),
        (None, 1, 2, 2),
        (None, 4, 2, [1, 2]),
        (None, 2, None, [1, 3, 4]),
        (None, None, 2, [1, 2]),
    ],
)
def test_the_reference_is_never_part_of_the_band(channel, reference, mixed, band):
    samples, line = pick(CHANNELS, channel, reference, mixed=mixed)
    assert (samples[0].tolist(), None if line is None else line[0]) == (band, reference)
