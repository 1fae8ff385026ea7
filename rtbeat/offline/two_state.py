"""The non-causal form of Davies and Plumbley's two-state tracker (2007)."""

from dataclasses import replace

import numpy as np

from rtbeat.dsp.arrays import Floats
from rtbeat.dsp.curves import Curve
from rtbeat.engines.comb.states import CAUSAL, Parameters, TwoStateModel
from rtbeat.settings import Settings

NONCAUSAL = replace(CAUSAL, hop=32, spacing=128)  # frames; looking ahead, it can wait for more evidence


def two_state_beats(
    novelty: Curve, settings: Settings, parameters: Parameters
) -> tuple[Floats, list[int | None]]:
    """Beat times, and the meter at each: every window places the beats of its first hop (eq. 17 and 33)."""
    model = TwoStateModel(novelty.rate, settings, parameters, causal=False)
    padded = np.pad(novelty.values, (0, model.window))
    frames: list[float] = []
    meters = []
    expected = 0.0  # the frame of the next beat (eq. 27)
    for start in range(0, len(novelty.values), parameters.hop):
        # The paper looks only ahead, and so runs out of music in the last seconds.
        around = novelty.values[max(start - model.window, 0) : start + model.window]
        grid = model.decide(
            padded[start : start + model.window], expected - start, around if parameters.look_back else None
        )
        if grid is None:
            continue
        # A beat that this window moves to just before its start has not been placed yet.
        earliest = max(frames[-1] + grid.period / 2 if frames else 0, start - grid.period / 2)
        expected = earliest + (start + grid.offset - earliest) % grid.period
        while expected < min(start + parameters.hop, len(novelty.values)):
            frames.append(expected)
            meters.append(grid.meter)
            expected += grid.period
    return novelty.time_of(frames), meters
