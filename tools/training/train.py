"""Fit the network to rendered clips, and keep the checkpoint that does best on held-out songs."""

import math
from pathlib import Path

import torch
from rich.progress import Progress
from torch.nn import functional

from rtbeat.model import heads
from training.batches import Batch, Batches
from training.network import Network
from training.shards import load_shards

BATCH_SIZE, HELD_OUT_BATCHES = 12, 40
LEARNING_RATE, WEIGHT_DECAY = 0.003, 0.04
WARM_UP, COOL_DOWN = 100, 0.7  # updates at the start; share of all updates at the end
CHECK_EVERY = 1000  # updates
LOSS_WEIGHTS = {"phase": 1.0, "tempo": 0.4, "bar": 0.7, "beat": 4.0, "presence": 0.5}
HAS_BFLOAT16 = torch.ops.mkldnn._is_mkldnn_bf16_supported() and torch.cpu._is_avx512_bf16_supported()


def losses(network: Network, batch: Batch) -> dict[str, torch.Tensor]:
    with torch.autocast("cpu", torch.bfloat16, enabled=HAS_BFLOAT16):
        answers = network(batch["rises"], batch["notes"]).flatten(0, 1)
    choice, chance = functional.cross_entropy, functional.binary_cross_entropy_with_logits
    parts = {
        "phase": (choice, heads.PHASE),
        "tempo": (choice, heads.TEMPO),
        "bar": (choice, heads.BAR),
        "beat": (chance, heads.BEAT),
        "presence": (chance, heads.PRESENCE),
    }
    # A batch in which no bar is known has a mean of NaN there.
    return {
        name: loss(answers[:, place], batch[name].flatten(0, 1)).nan_to_num()
        for name, (loss, place) in parts.items()
    }


def make_optimisers(network: Network) -> list[torch.optim.Optimizer]:
    """Muon for the inner matrices, Adam for the rest."""
    inner, outer = [], []
    for name, weights in network.named_parameters():
        (inner if weights.ndim == 2 and name.startswith(("join", "layers")) else outer).append(weights)
    return [
        torch.optim.Muon(inner, weight_decay=WEIGHT_DECAY, adjust_lr_fn="match_rms_adamw"),
        torch.optim.AdamW(outer, weight_decay=WEIGHT_DECAY / 4, fused=True),
    ]


class Training:
    """A run whose whole state is saved in `folder` at every check, so that it can go on from there."""

    def __init__(self, folder: Path, updates: int, seed: int) -> None:
        torch.manual_seed(seed)
        torch.set_num_threads(1)  # a second thread gains little, and would change the rounding
        torch.set_flush_denormal(True)
        self.updates, self.checkpoint = updates, folder / f"checkpoint-{seed}-{updates}.pt"
        self.network = Network()
        self.optimisers = make_optimisers(self.network)
        self.done, self.best_loss, self.best = 0, math.inf, Network()
        if self.checkpoint.exists():
            self.done, self.best_loss, states = torch.load(self.checkpoint, weights_only=True)
            for part, state in zip(self._parts(), states, strict=True):
                part.load_state_dict(state)

    def run(self, batches: Batches, held_out: list[Batch], progress: Progress) -> Network:
        task = progress.add_task("Training", total=self.updates, completed=self.done)
        while self.done < self.updates:
            self._update(batches[self.done])
            progress.advance(task)
            if self.done % CHECK_EVERY == 0 or self.done == self.updates:
                progress.console.print(self._check(held_out), highlight=False, soft_wrap=True)
        return self.best

    def _parts(self) -> list[Network | torch.optim.Optimizer]:
        return [self.network, self.best, *self.optimisers]

    def _update(self, batch: Batch) -> None:
        cooled = ((1 - self.done / self.updates) / COOL_DOWN) ** 2
        rate = LEARNING_RATE * min((self.done + 1) / WARM_UP, 1, cooled)
        sum(LOSS_WEIGHTS[name] * loss for name, loss in losses(self.network, batch).items()).backward()
        torch.nn.utils.clip_grad_norm_(self.network.parameters(), 1)
        for optimiser in self.optimisers:
            optimiser.param_groups[0]["lr"] = rate
            optimiser.step()
            optimiser.zero_grad()
        self.done += 1

    def _check(self, held_out: list[Batch]) -> str:
        with torch.no_grad():
            rows = [losses(self.network, batch) for batch in held_out]
        means = {name: sum(row[name].item() for row in rows) / len(rows) for name in LOSS_WEIGHTS}
        total = sum(LOSS_WEIGHTS[name] * mean for name, mean in means.items())
        if total < self.best_loss:
            self.best_loss = total
            self.best.load_state_dict(self.network.state_dict())
        unfinished = self.checkpoint.with_suffix(".part")
        torch.save((self.done, self.best_loss, [part.state_dict() for part in self._parts()]), unfinished)
        unfinished.replace(self.checkpoint)
        parts = ", ".join(f"{name} {mean:.3f}" for name, mean in means.items())
        return f"update {self.done}: held-out loss {total:.3f} ({parts})"


def train(
    shards: list[Path], held_out: list[Path], folder: Path, updates: int, seed: int, progress: Progress
) -> Network:
    checks = Batches(load_shards(held_out), BATCH_SIZE, seed)
    batches = Batches(load_shards(shards), BATCH_SIZE, seed)
    return Training(folder, updates, seed).run(
        batches, [checks[n] for n in range(HELD_OUT_BATCHES)], progress
    )
