"""Examples as tensors: what the beat network hears, and what it should answer."""

import numpy as np
import torch

from rtbeat.dsp.bands import BANDS, BandChanges
from rtbeat.dsp.frames import FRAME_RATE, STEP
from rtbeat.model import heads
from training.capture import captured, make_grain
from training.mixing import Recording, programme
from training.shards import Clips

PHASE_SPREAD = 0.03  # of a beat
TEMPO_SPREAD = 0.03  # natural logarithm of the tempo
BEAT_SPREAD = 1.3  # frames

Batch = dict[str, torch.Tensor]


def bell(distances: np.ndarray) -> np.ndarray:
    """Each row as a distribution around distance 0; a row of NaN becomes flat."""
    weights = np.exp(-0.5 * np.minimum(np.nan_to_num(distances) ** 2, 50))
    return np.float32(weights / weights.sum(axis=1, keepdims=True))


def around_zero(beats: np.ndarray) -> np.ndarray:
    return beats - np.round(beats)


def targets(recording: Recording) -> dict[str, np.ndarray]:
    last = slice(STEP - 1, None, STEP)
    count, bpm = recording.count[last], recording.bpm[last]
    phases = np.arange(heads.PHASE_BINS) / heads.PHASE_BINS
    frames_off = around_zero(recording.count) * 60 * FRAME_RATE / recording.bpm
    beat = np.nan_to_num(np.exp(-0.5 * np.minimum((frames_off / BEAT_SPREAD) ** 2, 50))) * recording.sounding
    return {
        "phase": bell(around_zero(count[:, None] - phases) / PHASE_SPREAD),
        "tempo": bell(np.log(bpm[:, None] / heads.TEMPO_BPMS) / TEMPO_SPREAD),
        "bar": recording.place[last],
        "beat": np.float32(beat.reshape(-1, STEP)),
        "presence": np.float32(recording.sounding[last]),
    }


class Batches:
    """Batch `number` is always the same for the same clips and seed."""

    def __init__(self, clips: Clips, size: int, seed: int) -> None:
        self.clips, self.size, self.seed = clips, size, seed
        self.grain = make_grain(np.random.default_rng(seed))

    def __getitem__(self, number: int) -> Batch:
        rng = np.random.default_rng([self.seed, number])
        examples = []
        for _ in range(self.size):
            recording = programme(self.clips, rng)
            power = captured(recording.power, self.grain, rng)
            examples.append(
                BandChanges().process(power.reshape(-1, STEP, BANDS))[0]._asdict() | targets(recording)
            )
        return {name: torch.from_numpy(np.stack([each[name] for each in examples])) for name in examples[0]}
