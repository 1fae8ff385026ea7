"""`rtbeat learn`: add a song to a songbook, from a recording of it."""

import argparse
from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace
from pathlib import Path

from rtbeat.audio.files.file import AudioFile
from rtbeat.audio.pipes.reader import STDIN
from rtbeat.cli.main import FAILED
from rtbeat.cli.options.files import add_channel_option
from rtbeat.cli.options.tracker import beats_or_signature
from rtbeat.cli.progress import complain, progress
from rtbeat.dsp.arrays import Floats
from rtbeat.errors import RtbeatError, SettingError
from rtbeat.export.click_track import click_format, click_track
from rtbeat.offline.recording import BLOCK
from rtbeat.record.journal import SUFFIX, journals_in
from rtbeat.record.songs import Played, TakeAudio, songs_in
from rtbeat.record.take import Take
from rtbeat.settings import BPM_LIMITS, Settings
from rtbeat.songbook.book import Songbook
from rtbeat.songbook.learning import Hints, check_length, learn
from rtbeat.songbook.song import LONGEST_RECORDING, LearnedSong, tidy_name
from rtbeat.songbook.song_file import title_key
from rtbeat.songbook.summary import clock_time, summary
from rtbeat.timeline import Beat
from rtbeat.util.atomic_file import check_destinations
from rtbeat.util.text import printable

WHOLE = 0.8  # of the longest time that a song was played; a shorter one was broken off


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    longest = LONGEST_RECORDING // 60
    add(
        "file",
        metavar="FILE",
        help=f"a recording of one song, up to {longest} minutes, or a folder from --record",
    )
    add(
        "--title",
        help="what the set list calls it (default: the file's name, or the recorded set list's titles)",
    )
    add("--songbook", required=True, metavar="FOLDER", help="where the songs are kept; it is made if need be")
    add(
        "--clicks", metavar="FILE", help="also write the recording with a click on each beat that was learned"
    )
    add("--bpm", type=float, help="roughly the tempo, if it is learned at half or double speed")
    add("--meter", type=beats_or_signature, metavar="BEATS", help="the beats in most bars (default: heard)")
    add_channel_option(add, "learn from this channel alone, counted from 1 (default: all mixed)")


def run(args: argparse.Namespace) -> int:
    title = None if args.title is None else tidy_name(args.title, "title")
    told = Settings(bpm=args.bpm, meter=args.meter, bpm_range=BPM_LIMITS)
    hints = Hints(told.bpm, told.beats_per_bar, insisted=told.bpm is not None)
    if args.clicks:
        click_format(args.clicks)
        check_destinations([args.clicks], [args.file])
    book, path = Songbook(args.songbook, create=True), Path(args.file)
    for line in book.skipped:
        complain(line)
    if path.is_dir() or path.suffix == SUFFIX:
        return _learn_takes(path, title, hints, book, args)
    if args.file == STDIN or path.is_fifo():
        if args.clicks:
            raise SettingError("--clicks reads the recording twice, but this is a pipe: save it as a file")
        if title is None:
            raise SettingError("a pipe has no name to call the song by: give --title")
    with AudioFile(args.file, args.channel) as file:
        check_length(file.duration or 0, file.name)
        song = _learn(
            file.blocks(BLOCK), file.rate, file.duration, title or path.stem, hints, book, file.name
        )
    if args.clicks:
        with AudioFile(args.file, args.channel) as file:
            _write_clicks(args.clicks, file.blocks(BLOCK), file.rate, song)
    return 0


def _learn_takes(
    path: Path, title: str | None, hints: Hints, book: Songbook, args: argparse.Namespace
) -> int:
    takes = [Take(journal, args.channel) for journal in (journals_in(path) if path.is_dir() else [path])]
    if not takes:
        raise RtbeatError(f"{path} holds no take: give a folder from --record, or one audio file")
    if args.clicks:
        check_destinations([args.clicks], [part for take in takes for part in take.paths])
    chosen = _chosen([(take, song) for take in takes for song in songs_in(take)], title, path)
    if len(chosen) > 1 and (args.clicks or hints != Hints()):
        raise SettingError(
            f"--clicks, --bpm and --meter are for one song, but {path} holds several: give --title"
        )
    status, sounds = 0, {take: TakeAudio(take) for take in takes}
    for own_title, take, played in chosen:
        own, audio, span = played.own_hints, sounds[take], (played.start, played.end)
        own = replace(own, meter=hints.meter or own.meter)
        own = replace(own, bpm=hints.bpm, insisted=True) if hints.insisted else own
        try:
            seconds, name = played.end - played.start, _where(take, played)
            song = _learn(audio.blocks(*span), audio.rate, seconds, own_title, own, book, name)
        except RtbeatError as error:
            complain(error)
            status = FAILED
            continue
        if args.clicks:
            _write_clicks(args.clicks, TakeAudio(take).blocks(*span), audio.rate, song)
    return status


def _chosen(
    found: list[tuple[Take, Played]], title: str | None, path: Path
) -> list[tuple[str, Take, Played]]:
    """For each title, or `title` alone, the last time that it was played whole."""
    if not found:
        raise RtbeatError(f"{path} holds no song: rtbeat heard no beat for long enough while it recorded")
    named = [(own, take, song) for take, song in found if (own := song.title or title)]
    if not named:
        raise SettingError(f"{path} was recorded without a set list: give --title")
    if not title:
        for take, song in found:
            if not song.title:
                complain(f"{_where(take, song)} has no title, and was left out: give --title to learn it")
    elif not (named := [each for each in named if title_key(each[0]) == title_key(title)]):
        titles = ", ".join(dict.fromkeys(repr(song.title) for _, song in found))
        raise SettingError(f"{path} has no song called {title!r}: choose one of {titles}")
    chosen = []
    for own, take, song in named:
        times = [other for name, _, other in named if title_key(name) == title_key(own)]
        longest = max(other.end - other.start for other in times)
        if song is [other for other in times if other.end - other.start >= WHOLE * longest][-1]:
            chosen.append((own, take, song))
            if len(times) > 1:
                complain(f"{own} was played {len(times)} times, and is learned from {_where(take, song)}")
    return chosen


def _where(take: Take, song: Played) -> str:
    return f"{take.journal.stem} at {clock_time(song.start)}"


def _learn(
    blocks: Iterable[Floats],
    rate: int,
    seconds: float | None,
    title: str,
    hints: Hints,
    book: Songbook,
    name: str,
) -> LearnedSong:
    book.path_for(title)  # refuses before the work
    earlier = book.get(title)
    with progress(title, seconds) as show:
        song, remarks = learn(
            _shown(blocks, rate, show), rate, title, hints=hints, earlier=earlier, name=name
        )
    book.save(song)
    for remark in remarks:
        complain(f"{song.title}: {remark}")
    print(
        f"Learned {printable(song.title)}{' again' * bool(earlier)}:",
        *map(printable, summary(song)),
        sep="\n  ",
    )
    return song


def _shown(blocks: Iterable[Floats], rate: int, show: Callable[[float], None]) -> Iterator[Floats]:
    count = 0
    for block in blocks:
        show((count := count + len(block)) / rate)
        yield block


def _write_clicks(path: str, blocks: Iterable[Floats], rate: int, song: LearnedSong) -> None:
    rows = enumerate(zip(song.beats.tolist(), song.positions.tolist(), strict=True))
    beats = [Beat(time, song.bpm, 1.0, count, position) for count, (time, position) in rows]
    with click_track(path, rate, 1) as write:
        for count, block in enumerate(blocks):
            write(block.reshape(len(block), -1).mean(axis=1), [] if count else beats)
