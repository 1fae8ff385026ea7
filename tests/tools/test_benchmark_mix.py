import numpy as np
import pytest
import soundfile
from benchmarks.mix import RATE, mix, sets_of, song_of

from rtbeat.measure.corpus import find_clips
from rtbeat.synth.music import beat_times


def test_steady_songs_of_like_tempo_are_mixed_beat_on_beat_and_bar_on_bar(tmp_path):
    for name, bpm in enumerate([120, 126, 131, 170, lambda time: 115 + time / 3]):
        beats = beat_times(bpm, 40)[:70]
        positions = (np.arange(70) + name) % 4 + 1
        samples = np.zeros(40 * 8000)
        samples[np.rint(beats[positions == 1] * 8000).astype(int)] = 0.9
        soundfile.write(tmp_path / f"{name}.wav", samples, 8000)
        np.savetxt(tmp_path / f"{name}.beats", np.column_stack((beats, positions)), "%.4f %d")
    [(bpm, songs)] = sets_of([song for clip in find_clips(tmp_path, None)[0] if (song := song_of(clip))])
    samples, truth = mix(songs, bpm)
    assert (bpm, len(songs), len(truth)) == (125, 3, 128)
    bars = np.flatnonzero(np.abs(samples) > 0.1 * samples.max()) / RATE / truth[4]
    assert bars == pytest.approx(np.rint(bars), abs=0.001)
    assert set(np.rint(bars)) == set(range(32))
