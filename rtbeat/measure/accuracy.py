"""How well beats match an annotation. The usual measures come from mir_eval, which is an extra."""

import warnings
from collections.abc import Sequence
from importlib.util import find_spec

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from rtbeat.dsp.arrays import Floats
from rtbeat.errors import RtbeatError
from rtbeat.measure.annotations import Annotation
from rtbeat.offline.tempo import overall_bpm

WARM_UP = 5.0  # seconds at the start that are not scored, as is the custom
TOLERANCE = 0.07  # seconds by which a beat may miss
TEMPO_TOLERANCE = 0.04  # of the true tempo
TEMPO_LEVELS = (1, 2, 3, 1 / 2, 1 / 3)  # multiples of the true tempo that accuracy 2 allows
RUN = 4  # beats: L of the L-correct measure
MEASURES = (
    *("F", "CMLc", "CMLt", "AMLc", "AMLt", "L-correct", "downbeat-F", "tempo-1", "tempo-2", "bias-ms"),
    *("L-shift", "tempo-2r", "meter", "in-bar-F", "restarts", "flawless"),
)

Scores = dict[str, float | None]  # by measure; None where it does not apply


def check_scorer() -> None:
    if not find_spec("mir_eval"):
        raise RtbeatError("scoring needs mir_eval: add rtbeat's `eval` extra (pip install mir_eval)")


def score(
    annotation: Annotation, beats: Floats, downbeats: Floats | None = None, meter: int | None = None
) -> Scores:
    """Each of `MEASURES` for the times of `beats`, and for `downbeats` and `meter` if the tracker gives them.

    A `meter` of 0 stands for a tracker that looks for the meter but found none.
    """
    from mir_eval import beat as metrics

    truth, found = scored_part(annotation.beats), scored_part(np.sort(beats))
    with warnings.catch_warnings(action="ignore"):  # of too few beats, which score 0
        continuity = metrics.continuity(truth, found)
    errors = nearest_errors(truth, found)
    hits = errors[np.abs(errors) <= TOLERANCE]
    true_bpm, bpm = overall_bpm(truth), overall_bpm(found)
    exact, any_level = tempo_accuracies(true_bpm, bpm)
    values = {
        "F": f_measure(truth, found),
        **dict(zip(("CMLc", "CMLt", "AMLc", "AMLt"), continuity, strict=True)),
        "L-correct": l_correct(truth, found),
        "L-shift": l_correct(truth, found, half_shift=True),
        "tempo-1": exact,
        "tempo-2": any_level,
        "bias-ms": 1000 * np.median(hits) if len(hits) else None,
    }
    if annotation.downbeats is not None and downbeats is not None:
        values["downbeat-F"] = f_measure(annotation.downbeats, downbeats)
    if annotation.meter:
        values["tempo-2r"] = restricted_accuracy(true_bpm, bpm, annotation.meter)
        # At another tempo the same bar has another number of beats (Peeters 2007, 4.3.2).
        if exact and meter is not None:
            values["meter"] = grouping(meter) == grouping(annotation.meter)
    return {name: None if (value := values.get(name)) is None else float(value) for name in MEASURES}


def f_measure(truth: Floats, found: Floats) -> float:
    """The F-measure of the times in `found` that lie within `TOLERANCE` of `truth`, after the warm-up."""
    from mir_eval import beat as metrics

    with warnings.catch_warnings(action="ignore"):  # of too few beats, which score 0
        return float(metrics.f_measure(scored_part(truth), scored_part(np.sort(found)), TOLERANCE))


def mean_scores(rows: Sequence[Scores]) -> Scores:
    """The mean of each measure over the rows to which it applies."""
    columns = {name: [value for row in rows if (value := row[name]) is not None] for name in MEASURES}
    return {name: sum(values) / len(values) if values else None for name, values in columns.items()}


def scored_part(times: Floats) -> Floats:
    return times[times >= WARM_UP]


def nearest_errors(truth: Floats, times: Floats) -> Floats:
    """Seconds from the nearest of ascending `truth` to each of `times`; positive is late."""
    if not len(truth):
        return np.full(len(times), np.inf)
    errors: Floats = times - truth[np.searchsorted((truth[1:] + truth[:-1]) / 2, times)]
    return errors


def l_correct(truth: Floats, found: Floats, *, half_shift: bool = False) -> float:
    """The F-measure of the true beats that lie in a run of four hits in a row (Grosche 2011, V-G).

    With `half_shift`, a beat also counts if the point halfway to the next lies in such a run.
    """
    correct = _in_runs(truth, found)
    if half_shift:
        correct[:-1] |= _in_runs((truth[:-1] + truth[1:]) / 2, found)
    return float(2 * correct.sum() / max(len(truth) + len(found), 1))


def _in_runs(truth: Floats, found: Floats) -> NDArray[np.bool_]:
    if min(len(truth), len(found)) < RUN:
        return np.zeros(len(truth), bool)
    true_runs, found_runs = sliding_window_view(truth, RUN), sliding_window_view(found, RUN)
    # Only the last beat that could match a run's first can have the run's second after it.
    partners = np.searchsorted(found, true_runs[:, 0] + TOLERANCE, side="right") - 1
    matched = (np.abs(found_runs[partners.clip(0, len(found_runs) - 1)] - true_runs) <= TOLERANCE).all(axis=1)
    return np.convolve(matched, np.ones(RUN)) > 0


def tempo_accuracies(true_bpm: float | None, bpm: float | None) -> tuple[bool, bool]:
    """Whether `bpm` is within 4% of the truth, and whether of it or a multiple (Peeters 2007, 4.2)."""
    return _is_at_a_level(true_bpm, bpm, (1,)), _is_at_a_level(true_bpm, bpm, TEMPO_LEVELS)


def restricted_accuracy(true_bpm: float | None, bpm: float | None, meter: int, subdivision: int = 2) -> bool:
    """Accuracy 2 with only the levels that the true `meter` and `subdivision` have (Peeters 2007, 4.2)."""
    return _is_at_a_level(true_bpm, bpm, (1 / grouping(meter), 1, subdivision))


def grouping(meter: int) -> int:
    """The beats in a bar's smallest group: 3 for a meter of 3 or 6, 2 for 2 or 4, and otherwise all."""
    return next((size for size in (3, 2) if meter and meter % size == 0), meter)


def _is_at_a_level(true_bpm: float | None, bpm: float | None, levels: Sequence[float]) -> bool:
    if not (true_bpm and bpm):
        return False
    return any(abs(bpm / (level * true_bpm) - 1) <= TEMPO_TOLERANCE for level in levels)
