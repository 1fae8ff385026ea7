"""Fit a network to rendered clips, and keep the checkpoint that does best on held-out songs."""

import copy
import math
import zlib
from pathlib import Path
from typing import NamedTuple

import numpy as np
import torch
from rich.progress import Progress

from training.bar_batches import BarBatches
from training.bar_network import BarNetwork
from training.batches import Batch, Batches
from training.beat_network import BeatNetwork
from training.muon import Muon
from training.shards import load_shards
from training.stage.network import StageBatches, StageNetwork

Network = BeatNetwork | BarNetwork

# The network, its examples, how many make a batch, and the learning rate.
STAGES = {
    "beats": (BeatNetwork, Batches, 12, 0.0018),
    "bars": (BarNetwork, BarBatches, 48, 0.004),
    "stage": (StageNetwork, StageBatches, 16, 0.003),
}
HELD_OUT_BATCHES = 40
WEIGHT_DECAY = 0.04
WARM_UP, COOL_DOWN = 100, 0.7  # updates at the start; share of all updates at the end
CHECK_EVERY = 1000  # updates
WORKING_MEMORY = 33_000_000  # bytes


def make_optimisers(network: Network) -> list[torch.optim.Optimizer]:
    """Muon for the inner matrices, Adam for the rest."""
    inner, outer = [], []
    for name, weights in network.named_parameters():
        (inner if weights.ndim == 2 and name.startswith(network.inner) else outer).append(weights)
    return [Muon(inner, WEIGHT_DECAY), torch.optim.AdamW(outer, weight_decay=WEIGHT_DECAY / 4, fused=True)]


def export(network: Network, path: Path) -> None:
    """Write plain half-precision arrays."""
    unfinished = path.with_suffix(".part")
    with unfinished.open("wb") as file:
        np.savez_compressed(
            file, **{name: each.astype(np.float16) for name, each in network.arrays().items()}
        )
    unfinished.replace(path)


class Training:
    """A run whose whole state is saved in `checkpoint` at every check, so that it can go on from there."""

    def __init__(self, network: Network, checkpoint: Path, updates: int, rate: float) -> None:
        torch.set_num_threads(1)  # a second thread gains little, and would change the rounding
        torch.set_flush_denormal(True)
        self.network, self.checkpoint, self.updates, self.rate = network, checkpoint, updates, rate
        self.optimisers = make_optimisers(network)
        self.done, self.best_loss, self.best = 0, math.inf, copy.deepcopy(network).eval()
        if checkpoint.exists():
            self.done, self.best_loss, states = torch.load(checkpoint, weights_only=True)
            for part, state in zip(self._parts(), states, strict=True):
                part.load_state_dict(state)

    def run(self, batches: Batches | BarBatches, held_out: list[Batch], progress: Progress) -> Network:
        task = progress.add_task("Training", total=self.updates, completed=self.done)
        if not self.done:
            progress.console.print(self._check(held_out), highlight=False, soft_wrap=True)
        while self.done < self.updates:
            self._update(batches[self.done])
            progress.advance(task)
            if self.done % CHECK_EVERY == 0 or self.done == self.updates:
                progress.console.print(self._check(held_out), highlight=False, soft_wrap=True)
        return self.best

    def _parts(self) -> list[Network | torch.optim.Optimizer]:
        return [self.network, self.best, *self.optimisers]

    def _update(self, batch: Batch) -> None:
        torch.manual_seed(self.done)  # for dropout
        cooled = (1 - self.done / self.updates) / COOL_DOWN
        sum(self.network.train().losses(batch).values()).backward()
        torch.nn.utils.clip_grad_norm_(self.network.parameters(), 1)
        for optimiser in self.optimisers:
            optimiser.param_groups[0]["lr"] = self.rate * min((self.done + 1) / WARM_UP, 1, cooled**1.5)
            optimiser.step()
            optimiser.zero_grad()
        self.done += 1

    def _check(self, held_out: list[Batch]) -> str:
        with torch.no_grad():
            rows = [self.network.eval().losses(batch) for batch in held_out]
        means = {name: sum(row[name].item() for row in rows) / len(rows) for name in rows[0]}
        # The first weights are no candidate: they may suit the held-out clips and not the new material.
        if (total := sum(means.values())) < self.best_loss and self.done:
            self.best_loss = total
            self.best.load_state_dict(self.network.state_dict())
        unfinished = self.checkpoint.with_suffix(".part")
        torch.save((self.done, self.best_loss, [part.state_dict() for part in self._parts()]), unfinished)
        unfinished.replace(self.checkpoint)
        parts = ", ".join(f"{name} {mean:.3f}" for name, mean in means.items())
        return f"update {self.done}: held-out loss {total:.3f} ({parts})"


class Plan(NamedTuple):
    stage: str
    updates: int
    rate: float  # as a share of the stage's own
    seed: int
    start: list[Path]  # weights of one lineage, since only those can be averaged


def start_from_mean(network: Network, paths: list[Path]) -> None:
    states = []
    for path in paths:
        with np.load(path, allow_pickle=False) as arrays:
            network.start_from(arrays)
        states.append(copy.deepcopy(network.state_dict()))
    network.load_state_dict({name: sum(state[name] for state in states) / len(states) for name in states[0]})


def run_stage(plan: Plan, shards: list[Path], held_out: list[Path], progress: Progress) -> Path:
    """Train a network, and return the file of its weights."""
    np.empty(WORKING_MEMORY, np.uint8)  # so that glibc keeps the memory of a batch for the next one
    make_network, make_batches, size, rate = STAGES[plan.stage]
    torch.manual_seed(plan.seed)
    network = make_network()
    if plan.start:
        start_from_mean(network, plan.start)
    origin = zlib.crc32(b"".join(path.read_bytes() for path in plan.start))
    name = f"{plan.stage}-{plan.seed}-{len(shards)}-{plan.updates}-{plan.rate:g}-{origin:x}.pt"
    training = Training(network, shards[0].with_name(name), plan.updates, plan.rate * rate)
    checks, batches = (make_batches(load_shards(paths), size, plan.seed) for paths in (held_out, shards))
    best = training.run(batches, [checks[number] for number in range(HELD_OUT_BATCHES)], progress)
    export(best, weights := shards[0].with_name(f"{plan.stage}.npz"))
    return weights
