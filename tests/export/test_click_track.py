import numpy as np
import pytest
import soundfile

from rtbeat import Beat, RtbeatError
from rtbeat.export.click_track import ClickMixer, click, click_track

RATE = 8000
BEATS = [Beat(0.25 + count / 2, 120, 1, count, count % 2 + 1, 2) for count in range(4)]


@pytest.mark.parametrize("size", [37, 2 * RATE])
def test_each_click_starts_on_its_beat_and_first_beats_are_accented(size):
    mixer, silence = ClickMixer(RATE), np.zeros(2 * RATE, np.float32)
    starts = range(0, len(silence), size)
    mix = np.concatenate([mixer.mix(silence[at : at + size], [] if at else BEATS) for at in starts])
    for beat in BEATS:
        sound = click(RATE, beat.position == 1)
        silence[round(beat.time * RATE) :][: len(sound)] = sound
    np.testing.assert_array_equal(mix, silence)
    assert click(RATE, True).max() > click(RATE, False).max()


@pytest.mark.parametrize("name", ["out.wav", "OUT.FLAC", "ünï.aiff", "out.ogg"])
def test_the_click_track_keeps_the_rate_channels_and_length(tmp_path, name):
    with click_track(tmp_path / name, RATE, 2) as write:
        write(np.zeros((2 * RATE, 2), np.float32), BEATS)
    mix, rate = soundfile.read(tmp_path / name)
    assert (rate, mix.shape) == (RATE, (2 * RATE, 2))
    assert np.argmax(np.abs(mix) > 0.2, axis=0) / RATE == pytest.approx([0.25, 0.25], abs=0.001)


def test_a_click_track_too_long_for_wav_becomes_rf64(tmp_path):
    with click_track(tmp_path / "long.wav", 48_000, 2, duration=36_000) as write:
        write(np.zeros((10, 2), np.float32), [])
    assert soundfile.info(tmp_path / "long.wav").format == "RF64"


@pytest.mark.parametrize(("name", "channels"), [("out.txt", 1), ("out.flac", 32)])
def test_an_impossible_click_track_is_refused_and_leaves_no_file(tmp_path, name, channels):
    with pytest.raises(RtbeatError, match=rf"{name} .*\.wav"), click_track(tmp_path / name, RATE, channels):
        pass
    assert not list(tmp_path.iterdir())
