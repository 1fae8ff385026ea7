"""The network in PyTorch. `rtbeat/model/network.py` runs the same one in numpy."""

from pathlib import Path

import numpy as np
import torch
from torch import nn
from torch.nn import functional

from rtbeat.dsp.bands import BANDS
from rtbeat.dsp.frames import STEP
from rtbeat.model import heads
from training.probe import KEPT, probe

DILATIONS = (1, 3, 9, 2, 5, 14, 4, 7, 11, 1)  # steps between the taps of each layer: 10.6 s in all
TAPS, CHANNELS, HIDDEN = 5, 80, 48
RISE_FEATURES, NOTE_FEATURES = 32, 48
INPUT_GAINS = {"rises": 3.0, "notes": 0.7}  # bring the inputs to about unit size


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


class Network(nn.Module):
    def __init__(self) -> None:
        super().__init__()
        self.rises = nn.Linear(BANDS, RISE_FEATURES)
        self.notes = nn.Linear(2 * BANDS, NOTE_FEATURES)
        self.join = nn.Linear(STEP * RISE_FEATURES + NOTE_FEATURES, CHANNELS)
        self.layers = nn.Sequential(*map(Layer, DILATIONS))
        self.answer = nn.Linear(CHANNELS, heads.OUTPUTS)

    def forward(self, rises: torch.Tensor, notes: torch.Tensor) -> torch.Tensor:
        """Opinions, (examples, steps, outputs), from a batch of `Changes`."""
        heard = self.rises(INPUT_GAINS["rises"] * rises).flatten(2), self.notes(INPUT_GAINS["notes"] * notes)
        return self.answer(self.layers(self.join(torch.cat(heard, dim=2).relu()))).float()

    def export(self, path: Path) -> None:
        """Write plain half-precision arrays, with matrices as (inputs, outputs)."""
        arrays = {name: weights.numpy().T for name, weights in self.state_dict().items()}
        for name, gain in INPUT_GAINS.items():
            arrays[f"{name}.weight"] = arrays[f"{name}.weight"] * gain
        arrays["dilations"] = np.array(DILATIONS)
        answers = self(*(torch.from_numpy(each)[None] for each in probe()))
        arrays["probe"] = answers[0, -KEPT:].detach().numpy()
        unfinished = path.with_suffix(".part")
        with unfinished.open("wb") as file:
            np.savez_compressed(file, **{name: array.astype(np.float16) for name, array in arrays.items()})
        unfinished.replace(path)
