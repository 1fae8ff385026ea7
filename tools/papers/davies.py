"""Davies and Plumbley's experiment with the two-state tracker, and how our parameters differ from theirs."""

import math
from dataclasses import replace

import numpy as np
from scoring.tables import Table

from papers.experiment import Experiment, Rows, Subject
from rtbeat.dsp.arrays import Floats
from rtbeat.dsp.frames import FRAME_RATE, STEP
from rtbeat.engines.comb.engine import CombEngine
from rtbeat.engines.comb.states import CAUSAL, PUBLISHED, Parameters
from rtbeat.engines.features import Step
from rtbeat.measure.accuracy import score
from rtbeat.offline import Curve
from rtbeat.offline.two_state import NONCAUSAL, two_state_beats
from rtbeat.settings import Settings

MEASURES = ("CMLc", "CMLt", "AMLc", "AMLt", "F")


def states(subject: Subject) -> Rows:
    """Table I, and the General State by itself."""
    general = replace(PUBLISHED, spacing=None)
    published, usual = subject.novelty("complex-unrectified"), subject.novelty("complex")
    for form, track, defaults in (
        ("causal", causal_beats, CAUSAL),
        ("non-causal", noncausal_beats, NONCAUSAL),
    ):
        for name, novelty, parameters in (
            ("Ours as published", published, PUBLISHED),
            ("The General State alone", published, general),
            ("Our defaults", usual, defaults),
        ):
            scores = score(subject.annotation, track(novelty, parameters))
            yield f"{name}, {form}", [scores[measure] for measure in MEASURES]


def noncausal_beats(novelty: Curve, parameters: Parameters) -> Floats:
    return two_state_beats(novelty, Settings(), parameters)[0]


def causal_beats(novelty: Curve, parameters: Parameters) -> Floats:
    """The comb engine's own predictions, without the rest of the tracker."""
    engine, frames = CombEngine(novelty.rate, Settings(), parameters), [-np.inf]
    for count, values in enumerate(novelty.values.reshape(-1, STEP), 1):
        if pulse := engine.update(Step(values, values)):
            wait = (1 - pulse.phase) * pulse.period
            frame = count * STEP - 1 + wait
            if wait <= 2 * STEP and frame > frames[-1] + pulse.period / 2:
                frames.append(frame)
    return novelty.time_of(frames[1:])


def parameter_table() -> Table:
    """The times among the parameters, as the code has them."""
    rows = {
        "Time between decisions": lambda each: each.hop,
        "A new period must last": lambda each: 2 * each.spacing,
        "A stronger alignment must last": lambda each: each.rival_time,
    }
    columns = (PUBLISHED, CAUSAL, NONCAUSAL)
    return [
        ("", "Published", "Default, causal", "Default, non-causal"),
        *([name, *(_seconds(frames(each)) for each in columns)] for name, frames in rows.items()),
    ]


def _seconds(frames: float) -> str:
    return f"{frames / FRAME_RATE:.2f} s" if math.isfinite(frames) else "It is never taken"


EXPERIMENTS = {
    "states": Experiment(
        states,
        ("Tracker", *MEASURES),
        {
            "Theirs, causal": (46.7, 53.9, 58.4, 69.3, None),
            "Theirs, non-causal": (54.8, 61.2, 68.1, 78.9, None),
        },
    )
}
