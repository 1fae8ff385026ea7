"""Read WAV, AIFF, FLAC, Ogg, MP3 and more, told apart by their content."""

import io
import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import soundfile

from rtbeat.audio.files.decoders import Undecodable
from rtbeat.dsp.arrays import Floats

MAX_DURATION = 1e7  # seconds; a header that claims more means "unknown"
TAG_SHARE = 0.1  # of a file, the most that tags after the sound are taken to fill
STDERR = 2


class _ForwardOnly(soundfile.SoundFile):  # type: ignore[misc]
    def seekable(self) -> bool:
        """Or soundfile seeks after every read, which makes MP3 click and fails on FLAC of unknown length."""
        return False


class _Nameless:
    """A file without its name, from whose ending soundfile would guess a format."""

    def __init__(self, file: io.FileIO) -> None:
        self.readinto, self.seek, self.tell = file.readinto, file.seek, file.tell


class Libsndfile:
    """A `Decoder`."""

    def __init__(self, path: Path) -> None:
        self._raw = path.open("rb", buffering=0)
        # Through our file we see how far it has read. On Windows it has its own C runtime, to which our
        # descriptors mean nothing, so there it calls back for the bytes.
        source = _Nameless(self._raw) if sys.platform == "win32" else os.dup(self._raw.fileno())
        try:
            with _muted_stderr():
                self._file = _ForwardOnly(source)
        except soundfile.SoundFileError:
            self._raw.close()
            raise Undecodable from None
        self.rate: int = self._file.samplerate
        self.channels: int = self._file.channels
        if not self._file.frames:  # a header that was never finished
            self.close()
            raise Undecodable

    def read(self, count: int) -> Floats:
        try:
            samples: Floats = self._file.read(count, "float32", always_2d=True)
        except soundfile.SoundFileError:
            raise Undecodable from None
        if not len(samples) and self._stopped_early():
            raise Undecodable
        return samples

    def duration(self) -> float | None:
        seconds: float = self._file.frames / self.rate
        return seconds if seconds < MAX_DURATION else None

    def close(self) -> None:
        self._file.close()
        self._raw.close()

    def _stopped_early(self) -> bool:
        """It ends after the first of joined files, and at its guess of the length of an MP3 with no index."""
        if self._file.format not in ("MP3", "OGG"):
            return False
        return self._raw.tell() < (1 - TAG_SHARE) * os.fstat(self._raw.fileno()).st_size


@contextmanager
def _muted_stderr() -> Iterator[None]:
    """The MP3 decoder prints its own remarks on a file that it doubts."""
    kept = os.dup(STDERR)
    with Path(os.devnull).open("w") as nowhere:
        os.dup2(nowhere.fileno(), STDERR)
    try:
        yield
    finally:
        os.dup2(kept, STDERR)
        os.close(kept)
