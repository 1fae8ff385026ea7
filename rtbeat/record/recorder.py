"""Keeps a live run in a folder, without ever making the analysis wait for the disk."""

import errno
import tempfile
import threading
import time
from collections import deque
from collections.abc import Callable
from contextlib import suppress
from datetime import datetime
from pathlib import Path
from typing import Self

from rtbeat.dsp.channels import Downmixer
from rtbeat.errors import RtbeatError
from rtbeat.live.events import Audio, Begin, Event
from rtbeat.pads.source import PadSource
from rtbeat.record.flac import MAX_CHANNELS, as_stored
from rtbeat.record.journal import Header
from rtbeat.record.take_writer import Entry, Strokes, TakeWriter

WRITE_INTERVAL = 0.25  # seconds, which is about what a crash can lose
SYNC_INTERVAL = 5.0  # seconds, which is about what a power cut can lose
MAX_BACKLOG = 30.0  # seconds of input that may wait for the disk
MAX_ENTRIES = 100_000  # that may wait, if no input comes
EXIT_TIMEOUT = 5.0  # seconds for the disk to take the rest


class Recorder:
    """A context manager. `note` belongs to the analysis, and a thread of the recorder's own writes.

    `offset` is that of the printed beats, and `pads` the source if it is one. A failure ends the recording
    and nothing else; `report` is then called once, from either thread, with the reason.
    """

    def __init__(self, folder: Path, offset: float = 0.0, pads: PadSource | None = None) -> None:
        self.report: Callable[[str], object] = lambda problem: None
        self._folder, self._offset, self._pads = folder, offset, pads
        self._waiting: deque[tuple[Entry, float]] = deque()  # each with the seconds of input before its end
        self._noted = self._written = 0.0  # seconds of input
        self._failed, self._over = threading.Event(), threading.Event()
        self._thread = threading.Thread(target=self._write, daemon=True)

    def __enter__(self) -> Self:
        try:
            self._folder.mkdir(parents=True, exist_ok=True)
            tempfile.TemporaryFile(dir=self._folder).close()
        except FileExistsError:
            raise RtbeatError(f"{self._folder} is a file: give --record a folder, new or used") from None
        except OSError as error:
            raise RtbeatError(
                f"{self._folder} cannot be written ({error.strerror}): record elsewhere"
            ) from None
        self._thread.start()
        return self

    def __exit__(self, *_: object) -> None:
        self._over.set()
        self._thread.join(EXIT_TIMEOUT)
        if self._thread.is_alive():
            self._fail("the disk does not answer", "record to another disk")

    def note(self, event: Begin | Event) -> Event | None:
        """Keep `event`. Audio is returned as it is stored, so that the tracker hears what a replay will."""
        if self._failed.is_set():
            return None
        heard: Event | None = None
        entry: Entry
        if isinstance(event, Begin):
            self._rate, self._mixer = event.rate, Downmixer(event.rate)
            entry = Header(event, self._offset, datetime.now().astimezone().isoformat(timespec="seconds"))
        elif not isinstance(event, Audio):
            entry = event
        else:
            samples = event.samples
            self._noted += len(samples) / self._rate
            if self._pads and (strokes := self._pads.strokes_in(samples)) is not None:
                entry = Strokes(strokes, len(samples), self._pads.note_map)
            else:
                too_many = samples.ndim > 1 and samples.shape[1] > MAX_CHANNELS
                entry = heard = Audio(as_stored(self._mixer.process(samples) if too_many else samples))
        if self._noted - self._written > MAX_BACKLOG or len(self._waiting) > MAX_ENTRIES:
            self._fail("the disk is too slow", "record to another disk")
        else:
            self._waiting.append((entry, self._noted))
        return heard

    def _write(self) -> None:
        writer, synced, last = TakeWriter(self._folder), time.monotonic(), False
        try:
            while not last:
                last = self._over.wait(WRITE_INTERVAL) or self._failed.is_set()
                if batch := [self._waiting.popleft() for _ in range(len(self._waiting))]:
                    writer.write(entry for entry, _ in batch)
                    self._written = batch[-1][1]
                if time.monotonic() - synced > SYNC_INTERVAL:
                    writer.sync()
                    synced = time.monotonic()
            writer.close()
        except OSError as error:
            if error.errno in (errno.ENOSPC, errno.EFBIG):
                self._fail("the disk is full", "free some space")
            else:
                self._fail(error.strerror or str(error), "check the disk")
            with suppress(OSError):
                writer.close()

    def _fail(self, cause: str, cure: str) -> None:
        if not self._failed.is_set():
            self._failed.set()
            self.report(
                f"stopped, as {self._folder} takes no more ({cause}); the clock goes on. Next time, {cure}"
            )
