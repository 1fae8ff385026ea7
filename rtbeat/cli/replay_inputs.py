"""What `rtbeat replay` is given: audio and MIDI files to play in a row, or the takes of a recorded run."""

import os
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple, TypeVar

from rtbeat.audio.files.file import AudioFile
from rtbeat.audio.files.sequence import FileSequence, SoundFile
from rtbeat.audio.pipes.reader import STDIN
from rtbeat.cli.options.files import check_stdin_once
from rtbeat.errors import RtbeatError, SettingError
from rtbeat.live.events import Audio, Begin, Event, Lead
from rtbeat.live.options import Options
from rtbeat.option import options_of
from rtbeat.outputs.transport import TransportOptions
from rtbeat.pads.drums import read_note_map
from rtbeat.pads.midi_file import PadFile, is_midi_file
from rtbeat.record.journal import SUFFIX, journals_in
from rtbeat.record.take import Take
from rtbeat.settings import Settings
from rtbeat.util.atomic_file import PathName, check_destinations

Table = TypeVar("Table", Settings, TransportOptions)


class Stream(NamedTuple):
    """What one tracker hears from its start."""

    name: str
    begin: Begin
    events: Callable[[int], Iterator[Event]]  # with audio in blocks of about this many samples
    channels: int
    duration: float | None  # seconds
    offset: float  # seconds by which the printed beats are moved
    is_take: bool


@contextmanager
def open_streams(
    names: list[str], options: Options, outputs: list[PathName | None]
) -> Iterator[list[Stream]]:
    """Refuses any of `outputs` that would fail or do harm."""
    check_stdin_once(names)
    # The settings file's channel and offset belong to gear that plays no part here.
    channel = options.channel if "channel" in options.typed else None
    journals = [_journals(name) for name in names]
    if not any(journals):
        check_destinations(outputs, names)
        with FileSequence([_sound_file(name, channel, options) for name in names]) as files:
            yield [_file_stream(files, options)]
        return
    if not all(journals):
        raise SettingError("a recorded run has its own tracker: replay it apart from the other files")
    takes = [Take(journal, channel) for each in journals for journal in each]
    if len(takes) > 1 and any(outputs):
        raise SettingError(
            f"{len(takes)} takes cannot share a file: give one take, such as {takes[-1].journal}"
        )
    check_destinations(outputs, [path for take in takes for path in (take.journal, *take.paths)])
    yield [_take_stream(take, options) for take in takes]


def _journals(name: str) -> list[Path]:
    if name == STDIN or not os.path.isdir(name):  # noqa: PTH112 (it never raises)
        return [Path(name)] if name.endswith(SUFFIX) else []
    if journals := journals_in(Path(name)):
        return journals
    raise RtbeatError(f"{name} is a folder, but not one from `listen --record`: give the audio files in it")


def _sound_file(name: str, channel: int | None, options: Options) -> SoundFile:
    if name != STDIN and is_midi_file(Path(name)):
        return PadFile(Path(name), read_note_map(options.config), channel)
    return AudioFile(name, channel)


def _file_stream(files: FileSequence, options: Options) -> Stream:
    return Stream(
        files.name,
        Begin(files.rate, options.tracker, options.transport),
        lambda size: map(Audio, files.blocks(size)),
        files.channels,
        files.duration,
        options.offset if "offset" in options.typed else 0.0,
        is_take=False,
    )


def _take_stream(take: Take, options: Options) -> Stream:
    """As it was recorded, but for the flags that were typed."""
    recorded = take.header.begin
    settings = _overruled(recorded.settings, options.tracker, options)
    transport = _overruled(recorded.transport, options.transport, options)

    def events(size: int) -> Iterator[Event]:
        return (
            event for event in take.events(size) if not (isinstance(event, Lead) and "lead" in options.typed)
        )

    offset = options.offset if "offset" in options.typed else take.header.offset
    begin = replace(recorded, settings=settings, transport=transport)
    return Stream(str(take.journal), begin, events, 1, None, offset, is_take=True)


def _overruled(recorded: Table, given: Table, options: Options) -> Table:
    return replace(
        recorded, **{name: getattr(given, name) for name in options_of(type(given)) if name in options.typed}
    )
