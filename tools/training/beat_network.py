"""The beat network in PyTorch. `rtbeat/model/beat_network.py` runs the same one in numpy."""

import numpy as np
import torch
from torch import nn
from torch.nn import functional

from rtbeat.dsp.bands import BANDS
from rtbeat.dsp.frames import STEP
from rtbeat.model import heads
from training.batches import Batch
from training.probe import KEPT, probe

DILATIONS = (1, 3, 9, 2, 5, 14, 4, 7, 11, 1)  # steps between the taps of each layer: 10.6 s in all
TAPS, CHANNELS, HIDDEN = 5, 80, 48
RISE_FEATURES, NOTE_FEATURES = 32, 48
INPUT_GAINS = {"rises": 3.0, "notes": 0.7}  # bring the inputs to about unit size
UNLIKELY = -3.0  # the first logit of a new meter
CHOICE, CHANCE = functional.cross_entropy, functional.binary_cross_entropy_with_logits
LOSSES = {
    "phase": (1.0, CHOICE, heads.PHASE),
    "tempo": (0.5, CHOICE, heads.TEMPO),
    "bar": (0.5, CHOICE, heads.BAR),
    "beat": (4.0, CHANCE, heads.BEAT),
    "presence": (0.5, CHANCE, heads.PRESENCE),
}


class Layer(nn.Module):
    def __init__(self, dilation: int) -> None:
        super().__init__()
        self.dilation = dilation
        self.gather = nn.Linear(TAPS * CHANNELS, 2 * HIDDEN)
        self.spread = nn.Linear(HIDDEN, CHANNELS, bias=False)

    def forward(self, rows: torch.Tensor) -> torch.Tensor:
        # As an image one row high with the channels last: the form that a CPU convolves fastest.
        image = functional.pad(rows, (0, 0, (TAPS - 1) * self.dilation, 0))[:, None].permute(0, 3, 1, 2)
        kernel = self.gather.weight.view(-1, 1, TAPS, CHANNELS).permute(0, 3, 1, 2)
        hidden = functional.conv2d(image, kernel, self.gather.bias, dilation=(1, self.dilation))
        value, gate = hidden.permute(0, 2, 3, 1).squeeze(1).chunk(2, dim=2)
        return rows + self.spread(value * gate.tanh())


class BeatNetwork(nn.Module):
    inner = ("join", "layers")  # the layers between the inputs and the outputs

    def __init__(self) -> None:
        super().__init__()
        self.rises = nn.Linear(BANDS, RISE_FEATURES)
        self.notes = nn.Linear(2 * BANDS, NOTE_FEATURES)
        self.join = nn.Linear(STEP * RISE_FEATURES + NOTE_FEATURES, CHANNELS)
        self.layers = nn.Sequential(*map(Layer, DILATIONS))
        self.answer = nn.Linear(CHANNELS, heads.OUTPUTS)

    def forward(self, rises: torch.Tensor, notes: torch.Tensor) -> torch.Tensor:
        """Logits, (examples, steps, outputs), from a batch of `Changes`."""
        heard = self.rises(INPUT_GAINS["rises"] * rises).flatten(2), self.notes(INPUT_GAINS["notes"] * notes)
        return self.answer(self.layers(self.join(torch.cat(heard, dim=2).relu())))

    def losses(self, batch: Batch) -> dict[str, torch.Tensor]:
        """Each already has its weight."""
        logits = self(batch["rises"], batch["notes"]).flatten(0, 1)
        # A batch in which no bar is known has a mean of NaN there.
        return {
            name: weight * loss(logits[:, columns], batch[name].flatten(0, 1)).nan_to_num()
            for name, (weight, loss, columns) in LOSSES.items()
        }

    def arrays(self) -> dict[str, np.ndarray]:
        """The weights as the numpy network wants them, with matrices as (inputs, outputs)."""
        arrays = {name: weights.numpy().T for name, weights in self.state_dict().items()}
        for name, gain in INPUT_GAINS.items():
            arrays[f"{name}.weight"] = arrays[f"{name}.weight"] * gain
        logits = self(*(torch.from_numpy(each)[None] for each in probe()))
        return arrays | {"dilations": np.array(DILATIONS), "probe": logits[0, -KEPT:].detach().numpy()}

    def start_from(self, arrays: dict[str, np.ndarray]) -> None:
        """Weights that know fewer meters get untrained outputs for the others."""
        for name, weights in self.state_dict().items():
            stored = np.float32(arrays[name].T)
            if name.endswith(".weight"):
                stored /= INPUT_GAINS.get(name.removesuffix(".weight"), 1)
            if missing := len(weights) - len(stored):
                stored = np.insert(
                    stored, [heads.BAR.stop - missing] * missing, UNLIKELY * (stored.ndim == 1), 0
                )
            weights.copy_(torch.from_numpy(stored))
