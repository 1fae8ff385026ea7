import numpy as np
import pytest
from training.probe import KEPT, probe, probe_beats

from rtbeat.dsp.bands import BANDS, BandChanges, Changes
from rtbeat.dsp.frames import STEP
from rtbeat.model import bar_network
from rtbeat.model.beat_features import CHROMA
from rtbeat.model.beat_network import STAGE_WEIGHTS, WEIGHTS, BeatNetwork
from rtbeat.model.weights import read_weights


@pytest.mark.parametrize("path", [WEIGHTS, STAGE_WEIGHTS], ids=["beats", "stage"])
def test_the_shipped_weights_give_in_numpy_what_they_gave_in_pytorch(path):
    model = BeatNetwork(path)
    streamed = [
        model.process(Changes(rises[None], notes[None]))[0] for rises, notes in zip(*probe(), strict=True)
    ]
    np.testing.assert_allclose(streamed[-KEPT:], read_weights(path)["probe"], atol=0.03, rtol=0.003)


def test_so_do_the_bar_networks():
    network = bar_network.BarNetwork()
    scores = [network.update(halves, period) for halves, period in zip(*probe_beats(), strict=True)]
    np.testing.assert_allclose(scores[-KEPT:], read_weights(bar_network.WEIGHTS)["probe"], atol=0.03)


def test_the_bar_network_hears_the_same_in_every_key():
    (beats, periods), scores = probe_beats(), []
    for semitones in (0, 5):
        moved, network = beats.copy(), bar_network.BarNetwork()
        chroma = beats[..., CHROMA].reshape(len(beats), 2, -1, 12)
        moved[..., CHROMA] = np.roll(chroma, semitones, axis=3).reshape(len(beats), 2, -1)
        scores.append([network.update(*beat) for beat in zip(moved, periods, strict=True)])
    np.testing.assert_allclose(*scores, atol=1e-3)


def test_the_weights_are_plain_arrays_under_four_megabytes():
    paths = WEIGHTS, STAGE_WEIGHTS, bar_network.WEIGHTS
    assert sum(path.stat().st_size for path in paths) < 4_000_000
    for path in paths:
        with np.load(path, allow_pickle=False) as arrays:
            assert {arrays[name].dtype for name in arrays} == {np.dtype(np.float16)}


def test_a_new_note_rises_in_its_band_at_any_level_but_vibrato_does_not():
    powers = np.zeros((30 * STEP, BANDS), np.float32)
    frames = np.arange(len(powers))
    powers[frames, 30 + frames // 5 % 2] = 1
    powers[100:, 50] = 1
    loud, soft = (BandChanges().process(powers.reshape(-1, STEP, BANDS) * gain)[0] for gain in (1, 1e-8))
    np.testing.assert_allclose(loud.rises, soft.rises, atol=1e-3)
    rises = loud.rises.reshape(-1, BANDS)[8:]
    assert np.argwhere(rises > 0.1).tolist() == [[92, 50], [93, 50]]
