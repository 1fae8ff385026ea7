"""A recorded take, read back as the events of its run."""

import math
from collections.abc import Generator, Iterator
from contextlib import ExitStack
from pathlib import Path

from rtbeat.audio.files.file import AudioFile
from rtbeat.dsp.arrays import Floats
from rtbeat.errors import RtbeatError
from rtbeat.live.events import Audio, Event
from rtbeat.pads.midi_file import played, read_strokes
from rtbeat.record.journal import Gear, Header, Line, Part, read_event, read_header

MAX_SIZE = 100_000_000  # bytes in a journal
FLAC_HEADER = 200  # bytes, at most


class Take:
    """With `channel`, it gives that channel of the recorded audio, or that MIDI channel of the pads."""

    def __init__(self, journal: Path, channel: int | None = None) -> None:
        self.journal, self._channel = journal, channel
        self.header, self._entries = _read(journal)
        parts = [entry for _, entry in self._entries if isinstance(entry, Part)]
        self.paths = [part.path(journal, number) for number, part in enumerate(parts, 1)]
        if missing := next((path for path in self.paths if not path.is_file()), None):
            raise RtbeatError(f"{missing} is missing: copy the recording's whole folder")

    def events(self, size: int) -> Iterator[Event]:
        """With audio in blocks of at most `size`. They end where the input does, as after a crash."""
        paths, reader = iter(self.paths), _Reader(_no_blocks())
        try:
            for at, entry in self._entries:
                yield from reader.until(at)
                if reader.position < at:
                    return
                if isinstance(entry, Part):
                    reader.close()
                    reader = _Reader(self._blocks(entry, next(paths), size))
                elif not isinstance(entry, Gear):
                    yield entry
            yield from reader.until(math.inf)
        finally:
            reader.close()

    def _blocks(self, part: Part, path: Path, size: int) -> Generator[Floats, None, None]:
        rate = self.header.begin.rate
        if part.note_map is not None:
            strokes, length = read_strokes(path, rate)
            heard = [stroke for stroke in strokes if self._channel in (None, stroke.channel)]
            yield from played(heard, length, part.note_map, size, rate)
            return
        with ExitStack() as opened:
            try:
                file = opened.enter_context(AudioFile(path, self._channel))
            except RtbeatError:
                if path.stat().st_size <= FLAC_HEADER:  # the run ended before its first frame
                    return
                raise
            if file.rate != rate:
                raise RtbeatError(f"{path} no longer has the rate of its recording: replay it alone")
            yield from file.blocks(size)


def _no_blocks() -> Generator[Floats, None, None]:
    yield from ()


class _Reader:
    """Cuts `blocks` where events fall."""

    def __init__(self, blocks: Generator[Floats, None, None]) -> None:
        self.position = 0
        self.close = blocks.close
        self._blocks = blocks
        self._rest: Floats | None = None

    def until(self, end: float) -> Iterator[Audio]:
        while self.position < end:
            if (block := next(self._blocks, None) if self._rest is None else self._rest) is None:
                return
            count = int(min(len(block), end - self.position))
            self._rest = block[count:] if count < len(block) else None
            self.position += count
            yield Audio(block[:count])


def _read(journal: Path) -> tuple[Header, list[tuple[int, Line]]]:
    try:
        with journal.open(encoding="utf-8-sig", errors="replace") as file:
            text = file.read(MAX_SIZE + 1)
    except OSError as error:
        raise RtbeatError(f"{journal} cannot be read ({error.strerror}): check the path") from None
    if len(text) > MAX_SIZE:
        raise RtbeatError(f"{journal} is over {MAX_SIZE // 1_000_000} MB: give the journal of a take")
    *lines, last = text.split("\n")
    if last.endswith("}") and last.count("{") == last.count("}"):  # otherwise a crash cut it short
        lines.append(last)
    number, entries = 1, []
    try:
        header = read_header("".join(lines[:1]))
        for number, line in enumerate(lines[1:], 2):  # noqa: B007 (the message needs it)
            if line.strip():
                entries.append(read_event(line))
    except (ValueError, TypeError, KeyError, OverflowError, RecursionError) as error:
        reason = f"{error} is missing or unknown" if isinstance(error, KeyError) else error
        raise RtbeatError(
            f"{journal}, line {number} is not what this rtbeat records ({reason}): "
            "mend the line or upgrade rtbeat, or replay the take's FLAC or MIDI file alone"
        ) from None
    return header, entries
