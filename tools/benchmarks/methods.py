"""Score the methods of `rtbeat analyze` on a folder of annotated audio, in one run."""

import argparse
from collections.abc import Sequence
from functools import partial
from pathlib import Path

from scoring.corpus import results_of
from scoring.tables import Table, check_page, markdown, update_page

from rtbeat.cli.options.corpus import add_corpus_options, annotated_clips
from rtbeat.measure.accuracy import Scores, mean_scores
from rtbeat.measure.corpus import Clip
from rtbeat.measure.evaluation import evaluate
from rtbeat.offline.analysis import METHODS

TABLE = "methods"  # its name in docs/analysis.md
COLUMNS = ("F", "CMLt", "AMLt", "L-correct", "downbeat-F", "tempo-1", "tempo-2", "meter")


def measure(clip: Clip, methods: Sequence[str]) -> dict[str, Scores]:
    return {method: evaluate(clip, {"method": method}) for method in methods}


def table_of(results: Sequence[dict[str, Scores]]) -> Table:
    table: Table = [("Method", *COLUMNS)]
    for method in results[0]:
        mean = mean_scores([result[method] for result in results])
        table.append(
            [f"`{method}`", *("-" if mean[name] is None else f"{mean[name]:.3f}" for name in COLUMNS)]
        )
    return table


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    add_corpus_options(parser)
    add = parser.add_mutually_exclusive_group().add_argument
    add("--only", nargs="+", choices=METHODS, help="the methods to score")
    add("--update", type=Path, metavar="PAGE", help="also put the table into docs/analysis.md")
    args = parser.parse_args()
    clips = annotated_clips(args.folder, args.annotations)
    if args.update:
        check_page(args.update, [TABLE])
    results = results_of(partial(measure, methods=args.only or list(METHODS)), clips, args.jobs)
    table = table_of(results)
    print(f"Means of {len(results)} recordings\n\n{markdown(table)}", end="")
    if args.update:
        update_page(args.update, {TABLE: table})
