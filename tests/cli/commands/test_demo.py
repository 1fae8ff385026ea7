from itertools import islice

import numpy as np
import pytest

from rtbeat.cli.main import main

BLOCKS = 20_000  # several times the music


@pytest.mark.parametrize(("flags", "repeats"), [([], False), (["--web"], True)])
def test_with_the_page_the_music_comes_round_again(monkeypatch, flags, repeats):
    played = []
    monkeypatch.setattr("rtbeat.synth.music.demo_music", lambda rate: (np.ones(rate, np.float32), []))
    monkeypatch.setattr("rtbeat.audio.paced.PacedSource", lambda name, rate, blocks, speaker: blocks)
    monkeypatch.setattr(
        "rtbeat.cli.perform.perform", lambda _, blocks, **__: played.extend(islice(blocks, BLOCKS))
    )
    assert main(["demo", "--mute", *flags]) == 0
    starts = np.count_nonzero(np.diff([0, *(block[0] for block in played)]) > 0)
    assert (starts > 1, len(played) == BLOCKS) == (repeats, repeats)
