"""The bar network in PyTorch. `rtbeat/model/bar_network.py` runs the same one in numpy."""

import numpy as np
import torch
from torch import nn
from torch.nn import functional

from rtbeat.model import bar_states
from rtbeat.model import beat_features as features
from rtbeat.model.heads import BAR_PLACES
from training.batches import Batch
from training.probe import KEPT, probe_beats

CHORD_FEATURES, TRAIT_FEATURES, STATE = 28, 80, 96
DROPOUT = 0.1
DIRECT_WEIGHT = 0.3
# As often as these happen in the examples, which is more often than in music.
TRANSITIONS = torch.tensor(
    bar_states.transitions(BAR_PLACES, short_bar=0.002, new_meter=0.004, slip=1e-4)
).float()
PRIOR = torch.tensor(bar_states.prior(BAR_PLACES)).float()
RENAMED = {
    "memory.weight_ih_l0": "input.weight",
    "memory.bias_ih_l0": "input.bias",
    "memory.weight_hh_l0": "recurrent.weight",
    "memory.bias_hh_l0": "recurrent.bias",
}
# The columns of a chord's weights for each of the twelve keys.
KEYS = torch.from_numpy(
    features.transpositions(
        np.arange(features.CHORD_ROWS * features.OCTAVE).reshape(-1, features.OCTAVE)
    ).argsort()
)


def filtered(scores: torch.Tensor) -> torch.Tensor:
    """The log belief after each beat, from a forward filter over `scores`, (examples, beats, places)."""
    belief, beliefs = PRIOR, []
    for likelihood in scores.softmax(dim=2).unbind(1):
        belief = (belief @ TRANSITIONS) * (likelihood + 1e-6)
        belief = belief / belief.sum(dim=1, keepdim=True)
        beliefs.append(belief)
    return torch.stack(beliefs, 1).log()


class BarNetwork(nn.Module):
    """It is trained through the filter, so it learns to report only what each beat adds to the evidence."""

    inner = ("chords", "traits", "memory")  # the layers before the outputs

    def __init__(self) -> None:
        super().__init__()
        self.chords = nn.Linear(features.CHORD_ROWS * features.OCTAVE, CHORD_FEATURES)
        self.traits = nn.Linear(features.TRAITS, TRAIT_FEATURES)
        self.memory = nn.GRU(2 * CHORD_FEATURES + TRAIT_FEATURES, STATE, batch_first=True)
        self.answer = nn.Linear(STATE, len(BAR_PLACES))
        self.direct = nn.Linear(
            STATE, len(BAR_PLACES)
        )  # a guess without the filter, which teaches it to count

    def forward(self, chords: torch.Tensor, traits: torch.Tensor) -> torch.Tensor:
        """The state after each beat."""
        kernels = self.chords.weight[:, KEYS].flatten(0, 1)
        in_each_key = functional.linear(
            chords.flatten(2), kernels, self.chords.bias.repeat_interleave(len(KEYS))
        )
        in_each_key = in_each_key.relu().unflatten(2, (CHORD_FEATURES, -1))
        heard = torch.cat(
            (in_each_key.max(dim=3)[0], in_each_key.mean(dim=3), self.traits(traits).relu()), dim=2
        )
        return self.memory(functional.dropout(heard, DROPOUT, self.training))[0]

    def losses(self, batch: Batch) -> dict[str, torch.Tensor]:
        states, labels = self(batch["chords"], batch["traits"]), batch["bar"].flatten()
        return {
            "filtered": functional.nll_loss(filtered(self.answer(states)).flatten(0, 1), labels),
            "direct": DIRECT_WEIGHT * functional.cross_entropy(self.direct(states).flatten(0, 1), labels),
        }

    def arrays(self) -> dict[str, np.ndarray]:
        """The weights as the numpy network wants them, with matrices as (inputs, outputs)."""
        arrays = {RENAMED.get(name, name): weights.numpy().T for name, weights in self.state_dict().items()}
        beats, periods = probe_beats()
        heard = features.describe(np.pad(beats, ((features.MEMORY, 0), (0, 0), (0, 0))), periods)
        scores = self.answer(self(*(torch.from_numpy(each)[None] for each in heard)))
        return arrays | {"probe": scores[0, -KEPT:].detach().numpy()}

    def start_from(self, arrays: dict[str, np.ndarray]) -> None:
        for name, weights in self.state_dict().items():
            weights.copy_(torch.from_numpy(np.float32(arrays[RENAMED.get(name, name)].T)))
