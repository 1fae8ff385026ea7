"""The files that `rtbeat analyze` writes."""

import argparse
import os
from collections import defaultdict
from collections.abc import Callable
from pathlib import Path

from rtbeat.audio.files.file import AudioFile
from rtbeat.audio.pipes.reader import STDIN
from rtbeat.cli.progress import complain
from rtbeat.errors import SettingError
from rtbeat.export import analysis_text
from rtbeat.export.click_track import click_format, click_track
from rtbeat.export.rekordbox import Track, as_rekordbox
from rtbeat.export.results import check_not_audio, write_text
from rtbeat.export.tempo_map import write_tempo_map
from rtbeat.offline import Analysis
from rtbeat.offline.plot import TEMPOGRAMS, draw
from rtbeat.offline.recording import BLOCK
from rtbeat.offline.steady import steadied
from rtbeat.util.atomic_file import check_destinations
from rtbeat.util.plotting import check_plot, new_figure, save_figure
from rtbeat.util.text import printable

NAME = "{name}"
STDIN_NAME = "stdin"  # what it stands for when the recording has no name
# Each flag with the suffix that suits it, and what it writes.
KINDS = {
    "beats": ("beats", "a line a beat: seconds, then the bar position where known"),
    "json": ("json", "everything that was found"),
    "csv": ("csv", "a row a beat"),
    "labels": ("txt", "labels to import into Audacity"),
    "midi-file": ("mid", "a tempo map to open in a DAW"),
    "rekordbox": ("xml", "beat grids for DJ software; one file can hold all recordings"),
    "clicks": ("wav", "the music with a click on every beat"),
    "plot": ("png", "a figure (needs the `plot` extra)"),
}


def add_file_options(parser: argparse.ArgumentParser) -> None:
    about = f"In each OUT, {NAME} stands for the recording's name without its suffix."
    add = parser.add_argument_group("files to write", about).add_argument
    for kind, (suffix, content) in KINDS.items():
        add(f"--{kind}", dest=kind, metavar=f"OUT.{suffix}", help=content)
    add("--tempogram", choices=TEMPOGRAMS, help="the kind that the figure shows (default: fourier)")


def plan_files(sources: list[str], args: argparse.Namespace) -> list[dict[str, Path]]:
    """For each recording, the path of each kind of file. Refuses any that would fail or do harm."""
    patterns = {kind: pattern for kind in KINDS if (pattern := getattr(args, kind)) is not None}
    if args.tempogram and not args.plot:
        raise SettingError("--tempogram chooses what the figure shows: add --plot OUT.png")
    for kind, pattern in patterns.items():
        if len(sources) > 1 and NAME not in pattern and kind != "rekordbox":
            example = f"--{kind} '{NAME}-out.{KINDS[kind][0]}'"
            raise SettingError(
                f"several recordings cannot share {pattern}: name each one's file, as in {example}"
            )
        {"clicks": click_format, "plot": check_plot}.get(kind, check_not_audio)(Path(pattern))
    if args.clicks and (pipe := next(filter(_is_pipe, sources), None)):
        name = AudioFile(pipe).name
        raise SettingError(f"--clicks reads the recording twice, but {name} is a pipe: save it as a file")
    if args.rekordbox and (pipe := next(filter(_is_pipe, sources), None)):
        name = AudioFile(pipe).name
        raise SettingError(
            f"--rekordbox says where each recording is, but {name} is a pipe: save it as a file"
        )
    shared = Path(patterns.pop("rekordbox")) if _is_shared(args) else None
    names = _names(sources)
    plans = [
        {kind: Path(pattern.replace(NAME, name)) for kind, pattern in patterns.items()} for name in names
    ]
    check_destinations([shared, *(path for plan in plans for path in plan.values())], sources)
    for source, name in zip(sources, names, strict=True):
        if patterns and source != STDIN and name != Path(source).stem:
            complain(f"{source} shares its name with another recording, so its {NAME} is {name}")
    return plans


def write_collection(tracks: list[Track], args: argparse.Namespace) -> None:
    """The one file that holds all recordings, if it was asked for and any could be read."""
    if tracks and _is_shared(args):
        write_text(Path(args.rekordbox), as_rekordbox(tracks))


def track_of(analysis: Analysis, source: AudioFile) -> Track:
    return Track(Path(source.path), analysis.duration, steadied(analysis.beats))


def write_files(
    analysis: Analysis, source: AudioFile, paths: dict[str, Path], args: argparse.Namespace
) -> None:
    writers: dict[str, Callable[[Path], None]] = {
        "beats": lambda path: write_text(path, analysis_text.as_beats(analysis)),
        "json": lambda path: write_text(path, analysis_text.as_json(analysis, source.name, args.onsets)),
        "csv": lambda path: write_text(path, analysis_text.as_csv(analysis)),
        "labels": lambda path: write_text(path, analysis_text.as_labels(analysis, args.onsets)),
        "midi-file": lambda path: write_tempo_map(
            path, steadied(analysis.beats), analysis.quarters, every_beat=False
        ),
        "rekordbox": lambda path: write_text(path, as_rekordbox([track_of(analysis, source)])),
        "clicks": lambda path: _write_clicks(path, analysis, AudioFile(source.path, args.channel)),
        "plot": lambda path: _write_plot(path, analysis, source, args),
    }
    for kind, path in paths.items():
        writers[kind](path)


def _is_shared(args: argparse.Namespace) -> bool:
    return args.rekordbox is not None and NAME not in args.rekordbox


def _names(sources: list[str]) -> list[str]:
    """What `NAME` stands for. Namesakes also get the folders that tell them apart, or else their suffixes."""
    names = [STDIN_NAME if source == STDIN else Path(source).stem for source in sources]
    namesakes = defaultdict(list)
    for index, name in enumerate(names):
        namesakes[name.casefold()].append(index)  # many disks ignore case
    for indices in namesakes.values():
        paths = [Path(os.path.abspath(sources[index])) for index in indices]  # noqa: PTH100 (links stay)
        folders = [path.parent.parts for path in paths]
        common = len(os.path.commonprefix(folders))  # noqa: RUF071 (by parts, and across drives)
        for index, path, folder in zip(indices, paths, folders, strict=True):
            suffix = [path.suffix[1:]] if folders.count(folder) > 1 else []
            parts = [part.strip(":\\/") for part in folder[common:]]  # a drive's name is no file's
            names[index] = "-".join([*parts, names[index], *suffix])
    return names


def _is_pipe(source: str) -> bool:
    return source == STDIN or Path(source).is_fifo()


def _write_clicks(path: Path, analysis: Analysis, source: AudioFile) -> None:
    with source as file, click_track(path, file.rate, file.channels, analysis.duration) as write:
        for count, block in enumerate(file.blocks(BLOCK)):
            write(block, [] if count else analysis.beats)


def _write_plot(path: Path, analysis: Analysis, source: AudioFile, args: argparse.Namespace) -> None:
    name = printable(Path(source.name).name)
    title = f"{name} ({analysis.method})\n{analysis_text.summary(analysis, args.onsets)}"
    draw(figure := new_figure(), analysis, title, tempogram=args.tempogram or "fourier", onsets=args.onsets)
    save_figure(figure, path)
