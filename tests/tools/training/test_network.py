"""These need PyTorch, from the extra `train`."""

import numpy as np
import pytest
from rich.progress import Progress

torch = pytest.importorskip("torch")

from training import bar_network, beat_network  # noqa: E402
from training.bar_batches import BarBatches  # noqa: E402
from training.batches import Batches  # noqa: E402
from training.shards import FRAMES, MOST_BEATS, encode  # noqa: E402
from training.train import Training, export, start_from_mean  # noqa: E402

from rtbeat.dsp.bands import BANDS, Changes  # noqa: E402
from rtbeat.dsp.frames import STEP  # noqa: E402
from rtbeat.dsp.pitch import PITCH_HOP, PITCHES  # noqa: E402
from rtbeat.model import heads  # noqa: E402
from rtbeat.model.beat_features import GROUPS  # noqa: E402
from rtbeat.model.beat_network import BeatNetwork  # noqa: E402


def test_numpy_streams_what_pytorch_computes(tmp_path):
    torch.manual_seed(0)
    network = beat_network.BeatNetwork()
    rises, notes = torch.rand(1, 300, STEP, BANDS), torch.rand(1, 300, 2 * BANDS)
    export(network, tmp_path / "beats.npz")
    model = BeatNetwork(tmp_path / "beats.npz")
    pieces = zip(np.array_split(rises[0].numpy(), 70), np.array_split(notes[0].numpy(), 70), strict=True)
    streamed = np.concatenate([model.process(Changes(*piece)) for piece in pieces])
    expected = network(rises, notes)[0].detach().numpy()
    np.testing.assert_allclose(streamed, expected, atol=0.01 * expected.std())  # half-precision weights


@pytest.mark.parametrize("make", [beat_network.BeatNetwork, bar_network.BarNetwork])
def test_training_can_start_from_exported_weights(make, tmp_path):
    first, second = make().eval(), make()
    export(first, tmp_path / "weights.npz")
    second.start_from(np.load(tmp_path / "weights.npz"))
    torch.testing.assert_close(second.state_dict(), first.state_dict(), rtol=0.002, atol=1e-6)


def test_training_can_start_from_the_mean_of_several(tmp_path):
    *networks, mean = (bar_network.BarNetwork().eval() for _ in range(3))
    paths = [tmp_path / "one.npz", tmp_path / "other.npz"]
    for network, path in zip(networks, paths, strict=True):
        export(network, path)
    start_from_mean(mean, paths)
    expected = sum(network.answer.weight for network in networks) / 2
    torch.testing.assert_close(mean.answer.weight, expected, rtol=0, atol=1e-4)


@pytest.fixture
def clips():
    """One clip with a bang on every beat, and a louder one on the first of each bar."""
    count = np.arange(FRAMES, dtype=np.float32) / 40
    bangs = encode((np.exp(-20 * (count % 1)) * np.where(count % 4 < 1, 30, 1))[:, None].repeat(BANDS, 1))
    hiss, notes = encode(np.full((FRAMES, BANDS), 0.01)), encode(np.ones((FRAMES // PITCH_HOP, PITCHES)))
    return {
        "bands": [np.stack([bangs] * 4)],
        "pitches": [np.stack([notes] * 4)],
        "audible": [np.ones(2, bool)],
        "count": [count],
        "places": [np.stack([np.full(MOST_BEATS, 4), np.arange(MOST_BEATS) % 4], axis=1)],
        **{f"{name}_bands": [hiss] for name in ("voice", "noise")},
        **{f"{name}_pitches": [notes] for name in ("voice", "noise")},
    }


def test_the_labels_stay_on_the_sound_through_augmentation(clips):
    batch = Batches(clips, 10, seed=0)[0]
    rise, beat = batch["rises"].sum(dim=3), batch["beat"]
    assert rise[beat > 0.5].mean() > 5 * rise[beat < 0.01].mean()
    assert batch["phase"][beat[..., -1] > 0.9].mean(dim=0).argmax() == 0
    assert batch["tempo"].shape[2] == len(heads.TEMPO_BPMS)


def test_the_one_stays_on_the_loud_beat_when_bars_are_spliced_into_other_meters(clips):
    batch = BarBatches(clips, 200, seed=0)[0]
    on_the_beat = batch["traits"][..., 2 * GROUPS : 3 * GROUPS].mean(dim=2)
    for meter in (3, 4, 5, 7):
        rises = [on_the_beat[batch["bar"] == heads.BAR_PLACES.index((meter, at + 1))] for at in range(meter)]
        assert rises[0].mean() > 1.2 * max(rise.mean() for rise in rises[1:])


def test_a_stopped_run_goes_on_to_the_same_weights(tmp_path, clips, monkeypatch):
    monkeypatch.setattr("training.train.CHECK_EVERY", 2)
    batches = BarBatches(clips, 2, seed=0)

    def run(name, source):
        torch.manual_seed(0)
        training = Training(bar_network.BarNetwork(), tmp_path / name, 4, 0.01)
        return training.run(source, [batches[9]], Progress(disable=True)).state_dict()

    with pytest.raises(IndexError):
        run("stopped.pt", [batches[number] for number in range(3)])
    resumed = run("stopped.pt", {number: batches[number] for number in (2, 3)})
    torch.testing.assert_close(resumed, run("whole.pt", batches), rtol=0, atol=0)
