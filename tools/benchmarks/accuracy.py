"""Score rtbeat's engines and other real-time trackers on folders of annotated audio, in one run."""

import argparse
from collections.abc import Iterator, Sequence
from functools import partial
from itertools import pairwise
from pathlib import Path
from typing import NamedTuple

import numpy as np
from scoring import peers
from scoring.corpus import load, print_table, results_of

from rtbeat.cli.options.corpus import add_jobs_option, annotated_clips
from rtbeat.cli.progress import complain
from rtbeat.measure.accuracy import TOLERANCE, WARM_UP, Scores, mean_scores, nearest_errors, score
from rtbeat.measure.corpus import Clip
from rtbeat.measure.evaluation import find_beats, finds_bars, score_beats
from rtbeat.util.text import printable

TRACKERS = {
    "filter": {"engine": "filter"},
    "filter-no-model": {"engine": "filter", "model": False},
    "comb": {"engine": "comb"},
    "plp": {"engine": "plp"},
}
COLUMNS = ("F", "CMLt", "AMLt", "downbeat-F")
CONFIDENCE_EDGES = (0, 0.3, 0.5, 0.6, 0.7, 0.8, 0.9, 0.95, 1)


class Outcome(NamedTuple):
    """One tracker on one clip."""

    scores: Scores
    verdicts: list[tuple[float, bool]]  # each scored beat's confidence, and whether it was right


def measure(clip: Clip, names: Sequence[str]) -> dict[str, Outcome]:
    samples, rate, annotation = load(clip)
    outcomes = {}
    for name in names:
        if name in peers.PEERS:
            outcomes[name] = Outcome(score(annotation, np.array(peers.track(name, samples, rate))), [])
            continue
        beats = find_beats(iter([samples]), rate, TRACKERS[name])
        scored = [beat for beat in beats if WARM_UP <= beat.time <= annotation.beats[-1] + TOLERANCE]
        errors = nearest_errors(annotation.beats, np.array([beat.time for beat in scored]))
        outcomes[name] = Outcome(
            score_beats(annotation, beats, has_bars=finds_bars(TRACKERS[name])),
            [(beat.confidence, abs(error) <= TOLERANCE) for beat, error in zip(scored, errors, strict=True)],
        )
    return outcomes


def accuracy_columns(title: str, results: Sequence[dict[str, Outcome]]) -> Iterator[list[str]]:
    """One folder's columns, each a heading and then a cell a tracker. Empty ones are left out."""
    means = [mean_scores([result[name].scores for result in results]) for name in results[0]]
    for column in COLUMNS:
        values = [mean[column] for mean in means]
        if any(value is not None for value in values):
            heading = f"{title} ({len(results)}): F" if column == "F" else column
            yield [heading, *("-" if value is None else f"{value:.3f}" for value in values)]


def reliability_rows(verdicts: Sequence[tuple[float, bool]]) -> list[list[str]]:
    confidences, right = np.array(verdicts, float).reshape(-1, 2).T
    bins = np.digitize(confidences, CONFIDENCE_EDGES[1:-1])
    return [
        [
            f"{low:g} to {high:g}",
            str(held.sum()),
            f"{confidences[held].mean():.2f}",
            f"{right[held].mean():.2f}",
        ]
        for index, (low, high) in enumerate(pairwise(CONFIDENCE_EDGES))
        if (held := bins == index).any()
    ]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folders", nargs="+", type=Path, metavar="FOLDER", help="as for `rtbeat eval`")
    parser.add_argument("--only", nargs="+", choices=[*TRACKERS, *peers.PEERS], help="the trackers to score")
    add_jobs_option(parser)
    args = parser.parse_args()
    wanted = args.only or [*TRACKERS, *peers.PEERS]
    names = [name for name in wanted if name in TRACKERS or name in peers.installed()]
    if missing := [name for name in wanted if name not in names]:
        complain(f'left out, as not installed: {", ".join(missing)} (pip install ".[bench]")')
    labels = [f"{name} {peers.version(name)}" if name in peers.PEERS else f"rtbeat {name}" for name in names]
    columns, everything = [["Tracker", *labels]], []
    for folder, clips in [(folder, annotated_clips(folder)) for folder in args.folders]:
        results = results_of(partial(measure, names=names), clips, args.jobs)
        columns += accuracy_columns(printable(folder.resolve().name), results)
        everything += results
    header, *rows = zip(*columns, strict=True)
    print_table("Accuracy, with the number of recordings in brackets", header, rows)
    for name in (name for name in names if name in TRACKERS):
        rows = reliability_rows([verdict for result in everything for verdict in result[name].verdicts])
        print_table(f"Confidence of {name}", ["Confidence", "Beats", "Mean confidence", "Share right"], rows)
