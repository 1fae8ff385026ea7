import numpy as np
import pytest

from rtbeat.synth.music import DEMO_BPMS, DEMO_DURATION, beat_times, demo_music, groove


@pytest.mark.parametrize("rate", [8000, 44_100, 192_000])
def test_the_band_starts_exactly_on_the_first_beat(rate):
    music = groove(beat_times(100, 2, start=0.3), rate)
    assert np.argmax(np.abs(music) > 0.01) / rate == pytest.approx(0.3, abs=0.001)


def test_the_demo_changes_tempo_sounds_every_beat_and_does_not_clip():
    rate = 22_050
    music, beats = demo_music(rate)
    assert len(music) == DEMO_DURATION * rate
    assert 60 / np.diff(beats)[[0, -1]] == pytest.approx(DEMO_BPMS)
    assert 0.5 < np.abs(music).max() < 1
    for start in np.round(beats * rate).astype(int):
        assert music[start : start + 400].std() > 1.5 * music[start - 400 : start].std()
