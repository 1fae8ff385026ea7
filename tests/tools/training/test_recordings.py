import numpy as np
import pytest
import soundfile
from training import recordings
from training.sound import RATE

from rtbeat.errors import RtbeatError


def test_an_excerpt_of_a_recording_has_its_labels_on_its_strokes(tmp_path):
    rng, audio = np.random.default_rng(0), np.zeros(30 * 44_100)
    for time in np.arange(0.5, 29, 0.47):
        audio[round(time * 44_100) :][:2000] = rng.normal(0, 0.3, 2000) * np.exp(-np.arange(2000) / 300)
    soundfile.write(tmp_path / "song.flac", audio, 44_100)
    recordings.label(tmp_path / "song.flac", tmp_path / "song.npz")
    excerpt, times, _ = recordings.draw_excerpt([tmp_path / "song.npz"], 5 * RATE, rng)
    loud = np.flatnonzero(np.abs(excerpt) > 1) / RATE
    strokes = loud[1:][np.diff(loud) > 0.2]
    assert len(strokes) >= 9
    assert np.abs(strokes[:, None] - times).min(axis=1).max() < 0.015


@pytest.mark.parametrize(
    ("periods", "confidence", "used"),
    [
        ([0.5] * 60, 1, True),
        ([0.5] * 30 + [0.75] + [0.5] * 30, 1, False),  # slips onto the off-beat
        ([0.5] * 60, 0.7, False),
        ([0.8] * 60, 1, False),  # may be half of 150 BPM
    ],
)
def test_doubtful_labels_are_left_out(periods, confidence, used):
    assert recordings.looks_right(np.cumsum(periods), np.full(len(periods), confidence)) == used


def test_without_labels_the_cure_is_named():
    with pytest.raises(RtbeatError, match="--labels"):
        recordings.draw_excerpt([], RATE, np.random.default_rng(0))
