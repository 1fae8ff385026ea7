"""These need PyTorch, from the extra `train`."""

import numpy as np
import pytest
from rich.progress import Progress

torch = pytest.importorskip("torch")

from training.batches import Batches  # noqa: E402
from training.network import Network  # noqa: E402
from training.shards import FRAMES, encode  # noqa: E402
from training.train import Training  # noqa: E402

from rtbeat.dsp.bands import BANDS, Changes  # noqa: E402
from rtbeat.dsp.frames import STEP  # noqa: E402
from rtbeat.model import heads  # noqa: E402
from rtbeat.model.network import Model  # noqa: E402


def test_numpy_streams_what_pytorch_computes(tmp_path):
    torch.manual_seed(0)
    network, rises, notes = Network(), torch.rand(1, 300, STEP, BANDS), torch.rand(1, 300, 2 * BANDS)
    network.export(tmp_path / "model.npz")
    model = Model(tmp_path / "model.npz")
    pieces = zip(np.array_split(rises[0].numpy(), 70), np.array_split(notes[0].numpy(), 70), strict=True)
    streamed = np.concatenate([model.process(Changes(*piece)) for piece in pieces])
    expected = network(rises, notes)[0].detach().numpy()
    np.testing.assert_allclose(streamed, expected, atol=0.01 * expected.std())  # half-precision weights


@pytest.fixture
def batches():
    """One clip with a bang on every beat."""
    count = np.arange(FRAMES, dtype=np.float32) / 40
    bangs = encode(np.exp(-20 * (count % 1))[:, None].repeat(BANDS, 1))
    hiss = encode(np.full((FRAMES, BANDS), 0.01))
    music = {
        "stems": [np.stack([bangs, bangs])],
        "audible": [np.ones(2, bool)],
        "count": [count],
        "meter": [4],
    }
    return Batches(music | {"voices": [hiss], "noises": [hiss]}, 2, seed=0)


def test_the_labels_stay_on_the_sound_through_augmentation(batches):
    batch = {name: torch.cat([batches[number][name] for number in range(5)]) for name in batches[0]}
    rise, beat = batch["rises"].sum(dim=3), batch["beat"]
    assert rise[beat > 0.5].mean() > 5 * rise[beat < 0.01].mean()
    assert batch["phase"][beat[..., -1] > 0.9].mean(dim=0).argmax() == 0
    assert batch["tempo"].shape[2] == len(heads.TEMPO_BPMS)


def test_a_stopped_run_goes_on_to_the_same_weights(tmp_path, batches, monkeypatch):
    monkeypatch.setattr("training.train.CHECK_EVERY", 2)

    def run(folder, source):
        folder.mkdir(exist_ok=True)
        return Training(folder, 4, seed=0).run(source, [batches[9]], Progress(disable=True)).state_dict()

    with pytest.raises(IndexError):
        run(tmp_path / "stopped", [batches[number] for number in range(3)])
    resumed = run(tmp_path / "stopped", {number: batches[number] for number in (2, 3)})
    torch.testing.assert_close(resumed, run(tmp_path / "whole", batches), rtol=0, atol=0)
