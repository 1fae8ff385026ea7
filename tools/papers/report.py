"""Repeat the papers' experiments on a folder of annotated audio, and print a table for each."""

import argparse
from functools import partial
from pathlib import Path

from scoring.corpus import results_of
from scoring.tables import check_page, markdown, update_page

from papers import davies, grosche, peeters
from papers.experiment import Subject
from rtbeat.cli.options.corpus import add_corpus_options, annotated_clips
from rtbeat.measure.corpus import Clip

EXPERIMENTS = grosche.EXPERIMENTS | davies.EXPERIMENTS | peeters.EXPERIMENTS
PARAMETERS = "parameters"  # the name of the one table that needs no recordings


def measure(clip: Clip, names: list[str]) -> dict[str, dict[str, list[float]]]:
    subject = Subject(clip)
    return {name: dict(EXPERIMENTS[name].rows(subject)) for name in names}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    add_corpus_options(parser)
    parser.add_argument("--only", nargs="+", choices=EXPERIMENTS, help="the experiments to run")
    parser.add_argument("--update", type=Path, metavar="PAGE", help="also put the tables into docs/papers.md")
    args = parser.parse_args()
    names, clips = args.only or list(EXPERIMENTS), annotated_clips(args.folder, args.annotations)
    if args.update:
        check_page(args.update, [*names, PARAMETERS])
    results = results_of(partial(measure, names=names), clips, args.jobs)
    tables = {name: EXPERIMENTS[name].table([result[name] for result in results]) for name in names}
    for name, table in tables.items():
        print(f"\n{name} (%; ours are means of {len(results)} recordings)\n\n{markdown(table)}", end="")
    if args.update:
        update_page(args.update, tables | {PARAMETERS: davies.parameter_table()})
