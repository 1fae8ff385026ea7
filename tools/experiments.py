"""Repeat the papers' experiments on a folder of annotated audio, and print a table for each."""

import argparse
import re
from functools import partial
from pathlib import Path

from corpus_report import results_of, run
from papers import davies, grosche, peeters
from papers.experiment import Subject, Table

from rtbeat.cli.options.corpus import add_corpus_options, annotated_clips
from rtbeat.errors import RtbeatError
from rtbeat.export.results import write_text
from rtbeat.measure.corpus import Clip

EXPERIMENTS = grosche.EXPERIMENTS | davies.EXPERIMENTS | peeters.EXPERIMENTS
PARAMETERS = "parameters"  # the name of the one table that needs no recordings


def measure(clip: Clip, names: list[str]) -> dict[str, dict[str, list[float]]]:
    subject = Subject(clip)
    return {name: dict(EXPERIMENTS[name].rows(subject)) for name in names}


def markdown(table: Table) -> str:
    header, *rows = table
    return "".join(f"| {' | '.join(row)} |\n" for row in (header, ["---"] * len(header), *rows))


def with_tables(page: str, tables: dict[str, Table]) -> str:
    """`page` with each table in place of the one that follows its `<!-- table: NAME -->`."""
    for name, table in tables.items():
        place = re.search(rf"<!-- table: {name} -->\n((?:\|.*\n)*)", page)
        if not place:
            raise RtbeatError(f"the page has no place for a table: add the line <!-- table: {name} -->")
        page = page[: place.start(1)] + markdown(table) + page[place.end(1) :]
    return page


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    add_corpus_options(parser)
    parser.add_argument("--only", nargs="+", choices=EXPERIMENTS, help="the experiments to run")
    parser.add_argument("--update", type=Path, metavar="PAGE", help="also put the tables into docs/papers.md")
    args = parser.parse_args()
    names, clips = args.only or list(EXPERIMENTS), annotated_clips(args.folder, args.annotations)
    if args.update:  # refuse the wrong page before the work
        if not args.update.is_file():
            raise RtbeatError(f"{args.update} is no file: give the path of docs/papers.md")
        with_tables(args.update.read_text("utf-8", "replace"), {name: [()] for name in (*names, PARAMETERS)})
    results = results_of(partial(measure, names=names), clips, args.jobs)
    tables = {name: EXPERIMENTS[name].table([result[name] for result in results]) for name in names}
    for name, table in tables.items():
        print(f"\n{name} (%; ours are means of {len(results)} recordings)\n\n{markdown(table)}", end="")
    if args.update:
        tables[PARAMETERS] = davies.parameter_table()
        write_text(args.update, with_tables(args.update.read_text("utf-8"), tables))


if __name__ == "__main__":
    run(main)
