import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from rtbeat import RtbeatError
from rtbeat.dsp.channels import Downmixer

RATE = 8000
MUSIC, OTHER = np.random.default_rng(0).normal(0, 0.1, (2, 2 * RATE)).astype(np.float32)
SETTLED = slice(RATE // 4, None)


def mix(*channels):
    return Downmixer(RATE).process(np.stack(channels, axis=1))


@pytest.mark.parametrize("gains", [(1,), (1, 1), (0, 1), (1, -1), (-1, 1, -1), (0, 0, 1, 0, 0, 0)])
def test_the_music_keeps_its_level_however_it_is_wired(gains):
    mono = mix(*(MUSIC * gain for gain in gains))
    np.testing.assert_allclose(np.abs(mono[SETTLED]), np.abs(MUSIC[SETTLED]), atol=1e-6)


def test_different_instruments_on_two_channels_are_both_heard():
    np.testing.assert_allclose(mix(MUSIC, OTHER), (MUSIC + OTHER) / 2, atol=1e-6)


def test_a_channel_is_heard_the_moment_it_comes_to_life():
    late = np.concatenate([np.zeros(RATE), OTHER[RATE:]])
    first = slice(RATE, RATE + 100)
    np.testing.assert_allclose(mix(MUSIC, late)[first], (MUSIC + late)[first], atol=1e-6)


@given(st.lists(st.integers(0, len(MUSIC)), max_size=20))
def test_the_mix_does_not_depend_on_the_blocks(cuts):
    stream = np.stack([MUSIC, OTHER * 0.2 - MUSIC, 0 * MUSIC], axis=1)
    mixer = Downmixer(RATE)
    pieces = [mixer.process(block) for block in np.split(stream, sorted(cuts))]
    np.testing.assert_array_equal(np.concatenate(pieces), Downmixer(RATE).process(stream))


@pytest.mark.parametrize("kind", [np.float32, np.float64])
@pytest.mark.parametrize("corrupt", [np.nan, np.inf, -1e30])
def test_corrupt_samples_become_silence(kind, corrupt):
    assert Downmixer(RATE).process(np.array([0.5, corrupt, -2], kind)).tolist() == [0.5, 0, -2]


def test_integers_are_scaled_to_full_scale():
    assert Downmixer(RATE).process(np.array([-32768, 16384], np.int16)).tolist() == [-1, 0.5]


@pytest.mark.parametrize("block", [np.zeros((2, 512)), np.zeros((4, 2, 2)), np.zeros((4, 0)), 0.5, ["a"]])
def test_what_is_no_block_of_samples_is_refused(block):
    with pytest.raises(RtbeatError, match="give"):
        Downmixer(RATE).process(block)
