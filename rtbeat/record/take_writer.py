"""The disk's side of a recording: events in, the files of its takes out. No threads."""

import os
from collections.abc import Iterable
from contextlib import ExitStack
from itertools import groupby
from pathlib import Path
from typing import NamedTuple, TextIO

import numpy as np

from rtbeat.live.events import Audio, Book, Event
from rtbeat.pads.kit import Stroke
from rtbeat.pads.source import PadSource
from rtbeat.record.flac import FlacWriter
from rtbeat.record.journal import Gear, Header, Part, book_line, event_line, header_line, next_journal
from rtbeat.record.learned import KeptSongs
from rtbeat.record.midi import MidiWriter


class Strokes(NamedTuple):
    """What is kept of the pads' audio."""

    strokes: list[Stroke]
    length: int  # samples
    source: PadSource


Entry = Header | Event | Strokes | Gear  # a header starts a take


class TakeWriter:
    """Its methods raise `OSError`. An event is in the journal before the input that follows it is written."""

    def __init__(self, folder: Path) -> None:
        self._folder, self._songs = folder, KeptSongs(folder)
        self._journal: TextIO | None = None
        self._part: FlacWriter | MidiWriter | None = None
        self._form: object = None  # of the input in that part
        self._part_count = self._samples = self._rate = 0

    def write(self, entries: Iterable[Entry]) -> None:
        for form, group in groupby(entries, _form_of):
            run = list(group)  # written at once, which is quicker and keeps a MIDI file small
            if audio := [entry for entry in run if isinstance(entry, Audio)]:
                samples = np.concatenate([each.samples for each in audio])
                if references := [each.reference for each in audio if each.reference is not None]:
                    samples = np.column_stack((samples, np.concatenate(references)))
                channels = samples.shape[1] if samples.ndim > 1 else 1
                part = self._part_for(form, Part(reference=bool(references)), channels)
                assert isinstance(part, FlacWriter)
                part.write(samples)
                self._samples += len(samples)
            elif pads := [entry for entry in run if isinstance(entry, Strokes)]:
                part, length = (
                    self._part_for(form, Part(pads[0].source.note_map)),
                    sum(each.length for each in pads),
                )
                assert isinstance(part, MidiWriter)
                part.write((stroke for each in pads for stroke in each.strokes), length)
                self._samples += length
            for entry in run:
                if isinstance(entry, Header):
                    self._begin(entry)
                elif isinstance(entry, Book):
                    self._note(book_line(self._samples, entry, self._songs.keep(entry.songs)))
                elif not isinstance(entry, Audio | Strokes):
                    self._note(event_line(self._samples, entry))

    def sync(self) -> None:
        """Make what has been written survive a power cut."""
        for file in (self._journal, self._part):
            if file:
                os.fsync(file.fileno())

    def close(self) -> None:
        files, self._journal, self._part, self._form = (self._journal, self._part), None, None, None
        with ExitStack() as closing:
            for file in files:
                if file:
                    closing.callback(file.close)

    def _begin(self, header: Header) -> None:
        self.close()
        self._journal = next_journal(self._folder).open("x", buffering=1, encoding="ascii", newline="\n")
        self._part_count, self._samples, self._rate = 0, 0, header.begin.rate
        self._note(header_line(header))

    def _part_for(self, form: object, part: Part, channels: int = 1) -> FlacWriter | MidiWriter | None:
        """The open file, or a new one if the input has changed its `form`."""
        assert self._journal
        if form != self._form:
            old, self._part = self._part, None
            if old:
                old.close()
            path = part.path(Path(self._journal.name), self._part_count + 1)
            self._part = (
                FlacWriter(path, self._rate, channels)
                if part.note_map is None
                else MidiWriter(path, self._rate)
            )
            self._note(event_line(self._samples, part))
            self._form, self._part_count, self._samples = form, self._part_count + 1, 0
        return self._part

    def _note(self, line: str) -> None:
        assert self._journal
        self._journal.write(line)


def _form_of(entry: Entry) -> object:
    """The same for input that can share a file; None for what is no input."""
    if isinstance(entry, Audio):
        return entry.samples.shape[1:], entry.reference is None
    return entry.source if isinstance(entry, Strokes) else None  # each source counts its own samples
