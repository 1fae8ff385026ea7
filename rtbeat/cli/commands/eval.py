"""`rtbeat eval`: score an engine or a method against annotations."""

import argparse
import csv
import io
import json
from dataclasses import asdict
from functools import partial
from pathlib import Path
from typing import Any

from rtbeat.cli.main import FAILED
from rtbeat.cli.options.corpus import add_corpus_options, annotated_clips, work_through
from rtbeat.cli.options.flags import add_groups
from rtbeat.cli.options.method import add_method_options, method_options
from rtbeat.cli.options.tracker import tracker_settings
from rtbeat.errors import RtbeatError, SettingError
from rtbeat.export.results import FORMAT_VERSION, check_not_audio, write_text
from rtbeat.live.options import TRACKER
from rtbeat.measure.accuracy import MEASURES, Scores, mean_scores
from rtbeat.measure.evaluation import evaluate
from rtbeat.util.atomic_file import check_destinations
from rtbeat.util.text import printable

STREAMING_ONLY = ("engine", "follow", "coast", "lead", "transport")
FORMULA_STARTS = ("=", "+", "-", "@")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_corpus_options(parser)
    parser.add_argument("--csv", type=Path, metavar="OUT.csv", help="also write the table")
    parser.add_argument(
        "--json", type=Path, metavar="OUT.json", help="also write it with settings and failures"
    )
    parser.add_argument(
        "--transport", choices=("auto", "counted"), help="when the simulated sequencer starts (default: auto)"
    )
    add_groups(parser, TRACKER)
    add_method_options(
        parser.add_argument_group("whole recordings").add_argument, "score this method in place of an engine"
    )


def run(args: argparse.Namespace) -> int:
    options, clips = _options(args), annotated_clips(args.folder, args.annotations)
    outputs = [path for path in (args.csv, args.json) if path]
    for path in outputs:
        check_not_audio(path)
    check_destinations(outputs, [path for clip in clips for path in (clip.audio, *clip.annotations)])
    rows: dict[str, Scores] = {}
    failures: dict[str, str] = {}
    for clip, result in work_through(
        partial(evaluate, options=options, mode=args.transport or "auto"), clips, args.jobs
    ):
        if isinstance(result, RtbeatError):
            failures[clip.name] = str(result)
            continue
        if not rows:
            _print_line({name: name for name in MEASURES}, "file", bool(outputs))
        rows[clip.name] = result
        _print_line(_cells(result, "-"), clip.name, bool(outputs))
    if not rows:
        return FAILED
    mean = mean_scores(list(rows.values()))
    if args.csv:
        write_text(args.csv, _as_csv(rows | {"mean": mean}))
    if args.json:
        files = [{"file": name, **scores} for name, scores in rows.items()]
        record = {
            "format": FORMAT_VERSION,
            "settings": options,
            "files": files,
            "mean": mean,
            "failed": failures,
        }
        write_text(args.json, json.dumps(record, indent=1) + "\n")
    left_out = f" ({len(failures)} failed)" if failures else ""
    _print_line(_cells(mean, "-"), f"mean of {len(rows)}{left_out}", bool(outputs))
    return FAILED if failures else 0


def _options(args: argparse.Namespace) -> dict[str, Any]:
    if args.method is None:
        if args.kernel is not None:
            raise SettingError("--kernel belongs to a whole-recording method: add --method")
        return asdict(tracker_settings(args))
    for name in STREAMING_ONLY:
        if getattr(args, name) is not None:
            raise SettingError(f"--{name} belongs to the streaming tracker: leave it or --method out")
    return method_options(args)


def _cells(scores: Scores, absent: str) -> dict[str, str]:
    return {
        name: absent if value is None else f"{value:.1f}" if name == "bias-ms" else f"{value:.3f}"
        for name, value in scores.items()
    }


def _print_line(cells: dict[str, str], name: str, files_wanted: bool) -> None:
    """The name comes last, so that the columns line up however long it is."""
    try:
        print(
            *(cell.rjust(max(len(measure), 5)) for measure, cell in cells.items()),
            "",
            printable(name),
            flush=True,
        )
    except BrokenPipeError:
        if not files_wanted:
            raise


def _as_csv(rows: dict[str, Scores]) -> str:
    writer = csv.writer(text := io.StringIO(), lineterminator="\n")
    writer.writerow(("file", *MEASURES))
    for name, scores in rows.items():
        # A spreadsheet would run a name that starts like a formula.
        inert = f"./{name}" if name.lstrip().startswith(FORMULA_STARTS) else name
        writer.writerow((printable(inert), *_cells(scores, "").values()))
    return text.getvalue()
