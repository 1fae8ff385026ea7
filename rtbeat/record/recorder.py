"""Keeps a live run in a folder, without ever making the analysis wait for the disk."""

import errno
import tempfile
import threading
import time
from collections import deque
from collections.abc import Callable
from contextlib import suppress
from datetime import datetime
from functools import partial
from pathlib import Path
from typing import Self

from rtbeat.dsp.arrays import Floats
from rtbeat.dsp.channels import Downmixer
from rtbeat.errors import RtbeatError
from rtbeat.live.events import Audio, Begin, Event
from rtbeat.live.faults import Subject
from rtbeat.live.performance import Performance
from rtbeat.pads.source import PadSource
from rtbeat.record.flac import MAX_CHANNELS, as_stored
from rtbeat.record.journal import Gear, Header
from rtbeat.record.midi import ticks_per_quarter
from rtbeat.record.take_writer import Entry, Strokes, TakeWriter

WRITE_INTERVAL = 0.25  # seconds, which is about what a crash can lose
SYNC_INTERVAL = 5.0  # seconds, which is about what a power cut can lose
MAX_BACKLOG = 30.0  # seconds of input that may wait for the disk
MAX_ENTRIES = 100_000  # that may wait, if no input comes
EXIT_TIMEOUT = 5.0  # seconds for the disk to take the rest


class Recorder:
    """A context manager. `note` belongs to the analysis, and a thread of the recorder's own writes.

    `offset` is that of the printed beats. A failure ends the recording and nothing else; `report` is then
    called once, from either thread, with the reason.
    """

    def __init__(self, folder: Path, offset: float = 0.0) -> None:
        self.report: Callable[[str], object] = lambda problem: None
        self._folder, self._offset = folder, offset
        self._performance: Performance | None = None
        self._gear: Gear | None = None  # the last that was noted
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

    def attach(self, performance: Performance) -> None:
        """Keep its pads as MIDI, note its input and outputs as they change, and report to its faults."""
        self._performance, self.report = performance, partial(performance.faults.set, Subject("Recording"))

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
            if strokes := self._strokes_in(samples):
                entry = strokes
            else:
                reference = None if event.reference is None else as_stored(event.reference)
                too_many = samples.ndim > 1 and samples.shape[1] + (reference is not None) > MAX_CHANNELS
                entry = heard = Audio(
                    as_stored(self._mixer.process(samples) if too_many else samples), reference
                )
        if self._noted - self._written > MAX_BACKLOG or len(self._waiting) > MAX_ENTRIES:
            self._fail("the disk is too slow", "record to another disk")
        else:
            if not isinstance(event, Begin):
                self._note_gear()
            self._waiting.append((entry, self._noted))
        return heard

    def _strokes_in(self, samples: Floats) -> Strokes | None:
        """None for audio, and for pads at a rate that MIDI cannot count in."""
        source = self._performance and self._performance.source
        if not (isinstance(source, PadSource) and ticks_per_quarter(self._rate)):
            return None
        strokes = source.strokes_in(samples)
        return None if strokes is None else Strokes(strokes, len(samples), source)

    def _note_gear(self) -> None:
        if self._performance:
            outputs = list(self._performance.outputs)
            offsets = {output.name: output.offset for output in outputs}
            gear = Gear(self._performance.source.name, offsets, [each.name for each in outputs if each.muted])
            if gear != self._gear:
                self._gear = gear
                self._waiting.append((gear, self._noted))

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
        except (OSError, RtbeatError) as error:
            if getattr(error, "errno", None) in (errno.ENOSPC, errno.EFBIG):
                self._fail("the disk is full", "free some space")
            else:
                self._fail(getattr(error, "strerror", None) or str(error), "check the disk")
            with suppress(OSError):
                writer.close()

    def _fail(self, cause: str, cure: str) -> None:
        if not self._failed.is_set():
            self._failed.set()
            self.report(
                f"stopped, as {self._folder} takes no more ({cause}); the clock goes on. Next time, {cure}"
            )
