"""`rtbeat analyze`: the beats, tempo and meter of whole recordings."""

import argparse
import os
from collections.abc import Callable, Iterator
from pathlib import Path

from rtbeat.audio.files.file import AudioFile
from rtbeat.audio.files.folder import recordings_below
from rtbeat.audio.pipes.reader import STDIN
from rtbeat.cli.analysis_files import add_file_options, plan_files, track_of, write_collection, write_files
from rtbeat.cli.main import FAILED
from rtbeat.cli.options.files import add_channel_option, check_stdin_once
from rtbeat.cli.options.method import add_method_options, method_options
from rtbeat.cli.options.tracker import beats_or_signature
from rtbeat.cli.progress import complain, progress
from rtbeat.dsp.arrays import Floats
from rtbeat.errors import RtbeatError
from rtbeat.export import analysis_text
from rtbeat.export.lines import FORMATS
from rtbeat.offline import Analysis, analyze
from rtbeat.offline.recording import BLOCK, check_duration
from rtbeat.settings import METER_LIMITS, NOVELTIES, Settings
from rtbeat.util.text import printable

CHANCE_SHARE = 0.2  # the noise of a crowd can seem nearly this reliable
READING_SHARE = 0.8  # of the progress bar; the rest is for finding the beats


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add(
        "files",
        nargs="+",
        metavar="FILE",
        help="audio files of up to six hours each, folders of them, or - for standard input",
    )
    add_channel_option(add, "analyse this channel alone, counted from 1 (default: all mixed)")
    add("--format", choices=FORMATS, help="print a summary (text, the default), all as JSON, or the beats")
    add("--onsets", action="store_true", help="print note onsets, and add them to JSON, labels and the plot")
    add = parser.add_argument_group("method").add_argument
    add_method_options(add, "how the beats are found (default: smooth)")
    usual = "the tempi to consider (default: {:g} {:g})".format(*Settings.bpm_range)
    add("--bpm-range", nargs=2, type=float, metavar=("LOW", "HIGH"), help=usual)
    add("--bpm", type=float, help="a hint at the tempo")
    meters = "fix the beats in a bar, {} to {}, or the time signature, such as 6/8".format(*METER_LIMITS)
    add("--meter", type=beats_or_signature, metavar="BEATS", help=meters)
    add("--novelty", choices=NOVELTIES, metavar="NAME", help=f"the onset feature: {', '.join(NOVELTIES)}")
    add("--model", action=argparse.BooleanOptionalAction, help="whether smooth uses the learned model")
    add("--published", action="store_true", default=None, help="give two-state the parameters of its paper")
    add_file_options(parser)


def run(args: argparse.Namespace) -> int:
    options, status = method_options(args), 0
    sources, tracks = _recordings(args.files), []
    for source, destinations in zip(sources, plan_files(sources, args), strict=True):
        try:
            with (
                AudioFile(source, args.channel) as file,
                progress(Path(file.name).name, file.duration) as show,
            ):
                check_duration(file.duration or 0, file.name)
                analysis = analyze(_blocks(file, show), file.rate, **options)
                write_files(analysis, file, destinations, args)
                if args.rekordbox:
                    tracks.append(track_of(analysis, file))
        except RtbeatError as error:
            complain(error)
            status = FAILED
            continue
        try:
            print(_printed(analysis, file.name, args, len(sources) > 1), end="", flush=True)
        except BrokenPipeError:
            if not destinations and not args.rekordbox:  # otherwise the other files are still wanted
                raise
        if not analysis.beats and _format(args) != "text" and not args.onsets:
            complain(f"no beat was found in {file.name}")
        elif analysis.beats and analysis.reliable_share < CHANCE_SHARE and not args.onsets:
            complain(f"{file.name} has little or no steady pulse, so its beats are a guess")
    write_collection(tracks, args)
    return status


def _recordings(given: list[str]) -> list[str]:
    """With the recordings of each folder in its place."""
    check_stdin_once(given)
    sources = []
    for name in given:
        if name == STDIN or not os.path.isdir(name):  # noqa: PTH112 (it never raises)
            sources.append(name)
        elif found := recordings_below(Path(name)):
            sources += [str(path) for path in found]
        else:
            raise RtbeatError(f"{name} holds no recordings: give a folder with files such as .wav or .mp3")
    return sources


def _blocks(file: AudioFile, show: Callable[[float], None]) -> Iterator[Floats]:
    for count, block in enumerate(file.blocks(BLOCK)):
        show(READING_SHARE * count * BLOCK / file.rate)
        yield block


def _format(args: argparse.Namespace) -> str:
    return args.format or ("beats" if args.onsets else "text")


def _printed(analysis: Analysis, source: str, args: argparse.Namespace, among_others: bool) -> str:
    name = printable(source)
    if _format(args) == "text":
        return f"{name}: {analysis_text.summary(analysis, args.onsets)}\n"
    if _format(args) == "jsonl":
        return analysis_text.as_json(analysis, source, args.onsets)
    times = analysis_text.as_onsets(analysis) if args.onsets else analysis_text.as_beats(analysis)
    return f"# {name}\n{times}" if among_others else times
