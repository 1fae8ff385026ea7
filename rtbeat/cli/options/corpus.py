"""The arguments of whatever works through a folder of annotated recordings, and the loop that does."""

import argparse
from collections.abc import Callable, Iterator, Sequence
from contextlib import closing
from functools import partial
from pathlib import Path

from rtbeat.cli.progress import complain, progress
from rtbeat.errors import RtbeatError
from rtbeat.measure.accuracy import check_scorer
from rtbeat.measure.corpus import Clip, find_clips
from rtbeat.measure.evaluation import MOST_JOBS, Result, for_each
from rtbeat.option import Number


def add_corpus_options(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add(
        "folder",
        type=Path,
        metavar="FOLDER",
        help="recordings, each with its beats in a file of the same name",
    )
    add(
        "--annotations",
        type=Path,
        metavar="FOLDER",
        help="where those files are, if not beside the recordings",
    )
    add_jobs_option(parser)


def add_jobs_option(parser: argparse.ArgumentParser) -> None:
    count = partial(Number((1, MOST_JOBS), whole=True).read, "--jobs")
    parser.add_argument("--jobs", type=count, metavar="N", help="recordings at a time (default: one a core)")


def annotated_clips(folder: Path, annotations: Path | None = None) -> list[Clip]:
    check_scorer()
    clips, bare = find_clips(folder, annotations)
    if bare:
        more = f" and {len(bare) - 1} more" if bare[1:] else ""
        complain(f"left out for want of an annotation: {bare[0]}{more}")
    return clips


def work_through(
    work: Callable[[Clip], Result], clips: Sequence[Clip], jobs: int | None
) -> Iterator[tuple[Clip, Result | RtbeatError]]:
    """Each clip with its result. A bad one is reported, and does not stop the rest."""
    with progress("Scoring", len(clips)) as show, closing(for_each(work, clips, jobs)) as results:
        for done, (clip, result) in enumerate(zip(clips, results, strict=True), 1):
            show(done)
            if isinstance(result, RtbeatError):
                complain(result)
            yield clip, result
