"""What `rtbeat replay` is given: audio and MIDI files to play in a row, or the takes of a recorded run."""

import os
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple, TypeVar

from rtbeat.audio.files.file import AudioFile
from rtbeat.audio.files.sequence import FileSequence, SoundFile
from rtbeat.audio.limits import check_format, check_reference
from rtbeat.audio.picking import pick
from rtbeat.audio.pipes.reader import STDIN
from rtbeat.cli.options.files import check_stdin_once
from rtbeat.errors import RtbeatError, SettingError
from rtbeat.live.events import Audio, Begin, Book, Event, Lead, SetList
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
    pads: bool = False


@contextmanager
def open_streams(
    names: list[str], options: Options, outputs: list[PathName | None]
) -> Iterator[list[Stream]]:
    """Refuses any of `outputs` that would fail or do harm."""
    check_stdin_once(names)
    # The settings file's channel and offset belong to gear that plays no part here.
    band, reference = (
        getattr(options, name) if name in options.typed else None for name in ("channel", "reference_channel")
    )
    check_reference(reference, band)
    channel, journals = None if reference else band, [_journals(name) for name in names]
    if not any(journals):
        check_destinations(outputs, [*names, *options.input_files])
        sounds = [_sound_file(name, channel, options) for name in names]
        with FileSequence(sounds) as files:
            for file in sounds if reference else ():
                check_format(file.name, file.rate, file.channels, band, reference)
                if file.channels != files.channels:
                    raise SettingError(
                        "--reference-channel needs files with the same channels: replay them apart"
                    )
            pads = all(isinstance(file, PadFile) for file in sounds)
            yield [_referenced(_file_stream(files, options)._replace(pads=pads), band, reference)]
        return
    if not all(journals):
        raise SettingError("a recorded run has its own tracker: replay it apart from the other files")
    takes = [Take(journal, channel) for each in journals for journal in each]
    if len(takes) > 1 and any(outputs):
        raise SettingError(
            f"{len(takes)} takes cannot share a file: give one take, such as {takes[-1].journal}"
        )
    recorded = [path for take in takes for path in (take.journal, *take.paths)]
    recorded += [path for take in takes[:1] for path in take.journal.parent.glob("songs/*")]
    check_destinations(outputs, [*recorded, *options.input_files])
    yield [_referenced(_take_stream(take, options), band, reference) for take in takes]


def _referenced(stream: Stream, channel: int | None, reference: int | None) -> Stream:
    """With one of its channels as the reference."""

    def events(size: int) -> Iterator[Event]:
        for event in stream.events(size):
            if isinstance(event, Audio):
                samples = event.samples.reshape(len(event.samples), -1)
                check_format(stream.name, stream.begin.rate, samples.shape[1], channel, reference)
                yield Audio(*pick(samples, channel, reference))
            else:
                yield event

    channels = 1 if channel else max(stream.channels - 1, 1)
    return stream._replace(events=events, channels=channels) if reference else stream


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

    flags = {"lead": Lead, "setlist": SetList, "songbook": Book}
    overruled = tuple(kind for name, kind in flags.items() if name in options.typed)

    def events(size: int) -> Iterator[Event]:
        return (event for event in take.events(size) if not isinstance(event, overruled))

    offset = options.offset if "offset" in options.typed else take.header.offset
    begin = replace(recorded, settings=settings, transport=transport)
    return Stream(str(take.journal), begin, events, 1, None, offset, is_take=True)


def _overruled(recorded: Table, given: Table, options: Options) -> Table:
    return replace(
        recorded, **{name: getattr(given, name) for name in options_of(type(given)) if name in options.typed}
    )
