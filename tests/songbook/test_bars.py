import numpy as np

from rtbeat.songbook.bars import Evidence, bar_lines


def test_an_odd_bar_is_put_where_the_verse_comes_again():
    """The networks hear only that the bars have moved by the last verse, and not where."""
    verse, bridge = list(range(32)), list(range(32, 54))
    notes = np.array(verse + bridge + verse + [99])
    lines = [*range(0, 53, 4), *range(54, 87, 4)]
    places = np.zeros((len(notes), 4))
    places[lines[:4] + lines[-4:], 0] = 5
    places[lines[4:13], 0] = 0.1
    places[range(56, 72, 4), 0] = 0.1
    alike = (notes[:, None] == notes).astype(float)
    assert bar_lines(Evidence({4: places}, np.zeros(len(notes))), alike, counted=True) == lines
