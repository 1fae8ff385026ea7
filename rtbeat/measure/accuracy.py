"""How well beats match an annotation. The usual measures come from mir_eval, which is an extra."""

import warnings
from collections.abc import Sequence
from importlib.util import find_spec

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from rtbeat.dsp.arrays import Floats
from rtbeat.errors import RtbeatError
from rtbeat.measure.annotations import Annotation
from rtbeat.offline.tempo import overall_bpm

WARM_UP = 5.0  # seconds at the start that are not scored, as is the custom
TOLERANCE = 0.07  # seconds by which a beat may miss
TEMPO_TOLERANCE = 0.04
TEMPO_LEVELS = (1, 2, 3, 1 / 2, 1 / 3)
RUN = 4  # beats: L of the L-correct measure
MEASURES = ("F", "CMLc", "CMLt", "AMLc", "AMLt", "L-correct", "downbeat-F", "tempo-1", "tempo-2", "bias-ms")

Scores = dict[str, float | None]  # by measure; None where it does not apply


def check_scorer() -> None:
    if not find_spec("mir_eval"):
        raise RtbeatError("scoring needs mir_eval: add rtbeat's `eval` extra (pip install mir_eval)")


def score(annotation: Annotation, beats: Floats, downbeats: Floats | None = None) -> Scores:
    """Each of `MEASURES` for the times of `beats`, and of `downbeats` if the tracker gives any."""
    from mir_eval import beat as metrics

    truth, found = scored_part(annotation.beats), scored_part(np.sort(beats))
    with warnings.catch_warnings(action="ignore"):  # of too few beats, which score 0
        f_measure, continuity = metrics.f_measure(truth, found), metrics.continuity(truth, found)
        bars = None
        if annotation.downbeats is not None and downbeats is not None:
            bars = metrics.f_measure(scored_part(annotation.downbeats), scored_part(np.sort(downbeats)))
    errors = nearest_errors(truth, found)
    hits = errors[np.abs(errors) <= TOLERANCE]
    bias = 1000 * np.median(hits) if len(hits) else None
    tempo = tempo_accuracies(overall_bpm(truth), overall_bpm(found))
    values = (f_measure, *continuity, l_correct(truth, found), bars, *tempo, bias)
    return {
        name: None if value is None else float(value) for name, value in zip(MEASURES, values, strict=True)
    }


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


def l_correct(truth: Floats, found: Floats) -> float:
    """The F-measure of the true beats that lie in a run of four hits in a row (Grosche 2011, V-G)."""
    if min(len(truth), len(found)) < RUN:
        return 0.0
    true_runs, found_runs = sliding_window_view(truth, RUN), sliding_window_view(found, RUN)
    # Only the last beat that could match a run's first can have the run's second after it.
    partners = np.searchsorted(found, true_runs[:, 0] + TOLERANCE, side="right") - 1
    matched = (np.abs(found_runs[partners.clip(0, len(found_runs) - 1)] - true_runs) <= TOLERANCE).all(axis=1)
    correct = np.count_nonzero(np.convolve(matched, np.ones(RUN)))
    return float(2 * correct / (len(truth) + len(found)))


def tempo_accuracies(true_bpm: float | None, bpm: float | None) -> tuple[bool, bool]:
    """Whether `bpm` is within 4% of the truth, and whether of it or a multiple (Peeters 2007, 4.2)."""
    if not (true_bpm and bpm):
        return False, False
    matches = [abs(bpm / (level * true_bpm) - 1) <= TEMPO_TOLERANCE for level in TEMPO_LEVELS]
    return matches[0], any(matches)
