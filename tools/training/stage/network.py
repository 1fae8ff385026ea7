"""The stage network in PyTorch, and its examples. It is a shorter beat network with other outputs."""

import numpy as np
import torch
from torch import nn

from rtbeat.dsp.bands import BANDS, BandChanges
from rtbeat.dsp.frames import STEP
from rtbeat.model import stage_heads
from training.batches import Batch, Batches
from training.beat_network import CHANCE, CHANNELS, CHOICE, BeatNetwork, Layer
from training.capture import captured
from training.shards import FRAMES, POWERS

DILATIONS = (1, 3, 9, 2)  # 2.8 s in all
LENGTH = 1024  # frames in an example
STROKE_WEIGHT, DRUM_WEIGHT = 16, 0.4  # strokes are rare


class StageNetwork(BeatNetwork):
    def __init__(self) -> None:
        super().__init__()
        self.layers = nn.Sequential(*map(Layer, DILATIONS))
        self.answer = nn.Linear(CHANNELS, stage_heads.OUTPUTS)

    def losses(self, batch: Batch) -> dict[str, torch.Tensor]:
        with torch.autocast("cpu", enabled=self.training):  # twice as fast, where the processor can
            logits = self(batch["rises"], batch["notes"]).flatten(0, 1).float()
        drum = batch["drum"].flatten()
        return {
            "sound": CHOICE(logits[:, stage_heads.SOUND], batch["sound"].flatten()),
            "stroke": STROKE_WEIGHT * CHANCE(logits[:, stage_heads.STROKE], batch["stroke"].flatten(0, 1)),
            "drum": DRUM_WEIGHT * CHANCE(logits[drum >= 0, stage_heads.DRUM], drum[drum >= 0]),
        }

    def arrays(self) -> dict[str, np.ndarray]:
        return super().arrays() | {"dilations": np.array(DILATIONS)}


class StageBatches(Batches):
    def __getitem__(self, number: int) -> Batch:
        rng, examples = np.random.default_rng([self.seed, number]), []
        for index in rng.integers(len(self.clips["bands"]), size=self.size):
            frames = slice(start := rng.integers(FRAMES - LENGTH), start + LENGTH)
            bands = np.clip(np.arange(BANDS) + rng.integers(-2, 3), 0, BANDS - 1)
            power = captured(POWERS.take(self.clips["bands"][index][frames].take(bands, 1)), self.grain, rng)
            answers = {
                "sound": np.int64(self.clips["sound"][index][frames][STEP - 1 :: STEP]),
                "drum": np.float32(self.clips["drum"][index][frames][STEP - 1 :: STEP]),
                "stroke": np.float32(self.clips["stroke"][index][frames].reshape(-1, STEP)),
            }
            examples.append(BandChanges().process(power.reshape(-1, STEP, BANDS))[0]._asdict() | answers)
        return {name: torch.from_numpy(np.stack([each[name] for each in examples])) for name in examples[0]}
