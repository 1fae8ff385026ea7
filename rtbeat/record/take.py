"""A recorded take, read back as the events of its run."""

import math
from collections.abc import Generator, Iterator
from contextlib import ExitStack
from pathlib import Path

from rtbeat.audio.files.file import AudioFile
from rtbeat.errors import RtbeatError
from rtbeat.live.events import Audio, Event, Gap
from rtbeat.pads.midi_file import played, read_strokes
from rtbeat.record.journal import Gear, Part
from rtbeat.record.learned import KeptSongs
from rtbeat.record.reading import bad_line, read_journal

LONGEST_LOSS = 10.0  # seconds of input that the journal may be ahead of its file, after a crash or power cut
FLAC_HEADER = 200  # bytes, at most


class Take:
    """With `channel`, it gives that channel of the recorded audio, or that MIDI channel of the pads."""

    def __init__(self, journal: Path, channel: int | None = None) -> None:
        self.journal, self._channel = journal, channel
        self.header, self._entries = read_journal(journal, songs := KeptSongs(journal.parent))
        parts = [entry for _, _, entry in self._entries if isinstance(entry, Part)]
        self.paths = [part.path(journal, number) for number, part in enumerate(parts, 1)]
        if missing := next((path for path in self.paths if not path.is_file()), None):
            raise RtbeatError(f"{missing} is missing: copy the recording's whole folder")
        self.paths += songs.opened

    def events(self, size: int) -> Iterator[Event]:
        """With audio in blocks of at most `size`.

        A crash loses the end of the input. They end there, unless the run went on into a gap.
        """
        paths, reader, rate = iter(self.paths), _Reader(_no_blocks()), self.header.begin.rate
        last = max((line for line, _, entry in self._entries if isinstance(entry, Gap | Part)), default=0)
        try:
            for line, at, entry in self._entries:
                yield from reader.until(at)
                if lost := at - reader.position:
                    if lost > LONGEST_LOSS * rate:
                        raise bad_line(
                            self.journal, line, f"it is {lost / rate:.0f} s past the end of its input"
                        )
                    if line > last:
                        return
                    reader.position = at
                    yield Gap(lost)
                if isinstance(entry, Part):
                    reader.close()
                    reader = _Reader(self._blocks(entry, next(paths), size))
                elif not isinstance(entry, Gear):
                    yield entry
            yield from reader.until(math.inf)
        finally:
            reader.close()

    def _blocks(self, part: Part, path: Path, size: int) -> Generator[Audio, None, None]:
        rate = self.header.begin.rate
        if part.note_map is not None:
            strokes, length = read_strokes(path, rate)
            heard = [stroke for stroke in strokes if self._channel in (None, stroke.channel)]
            yield from map(Audio, played(heard, length, part.note_map, size, rate))
            return
        with ExitStack() as opened:
            try:
                file = opened.enter_context(AudioFile(path, None if part.reference else self._channel))
            except RtbeatError:
                if path.stat().st_size <= FLAC_HEADER:  # the run ended before its first frame
                    return
                raise
            if file.rate != rate:
                raise RtbeatError(f"{path} no longer has the rate of its recording: replay it alone")
            if not part.reference:
                yield from map(Audio, file.blocks(size))
                return
            if (self._channel or 1) >= file.channels:
                count = file.channels - 1
                raise RtbeatError(
                    f"{path} has only {count} channels beside its reference: choose one of them"
                )
            heard_columns = (self._channel or 1) - 1 if self._channel or file.channels == 2 else slice(-1)
            yield from (Audio(block[:, heard_columns], block[:, -1]) for block in file.blocks(size))


def _no_blocks() -> Generator[Audio, None, None]:
    yield from ()


class _Reader:
    """Cuts `blocks` where events fall."""

    def __init__(self, blocks: Generator[Audio, None, None]) -> None:
        self.position = 0
        self.close = blocks.close
        self._blocks = blocks
        self._rest: Audio | None = None

    def until(self, end: float) -> Iterator[Audio]:
        while self.position < end:
            if (block := next(self._blocks, None) if self._rest is None else self._rest) is None:
                return
            count = int(min(len(block.samples), end - self.position))
            self._rest = _cut(block, slice(count, None)) if count < len(block.samples) else None
            self.position += count
            yield _cut(block, slice(count))


def _cut(audio: Audio, span: slice) -> Audio:
    return Audio(audio.samples[span], None if audio.reference is None else audio.reference[span])
