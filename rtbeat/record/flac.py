"""Audio as FLAC that can be read however the writing ends."""

import errno
from contextlib import suppress
from pathlib import Path

import numpy as np
import soundfile

from rtbeat.dsp.arrays import Floats

MAX_CHANNELS = 8  # that FLAC holds
FULL_SCALE = 2**23  # of its samples
SHIFT = 8  # bits from those to the 32 that libsndfile takes


def as_stored(samples: Floats) -> Floats:
    """What the file gives back for `samples`: 24 bits, within full scale. Corrupt ones become silence."""
    finite = np.nan_to_num(samples, posinf=0, neginf=0).clip(-1, 1 - 1 / FULL_SCALE)
    stored: Floats = (np.rint(finite * FULL_SCALE) / FULL_SCALE).astype(np.float32, copy=False)
    return stored


class _Sink:
    """A file for libsndfile that keeps the error, which the library would lose."""

    def __init__(self, path: Path) -> None:
        self.file = path.open("xb", buffering=0)
        self.seek, self.tell = self.file.seek, self.file.tell
        self.error: OSError | None = None

    def write(self, octets: bytes) -> int:
        """After an error nothing more is written, and the file ends on its last whole frame."""
        if not self.error:
            start = self.tell()
            try:
                if self.file.write(octets) < len(octets):
                    raise OSError(errno.ENOSPC, "No space left on device")
            except OSError as error:
                self.error = error
                with suppress(OSError):
                    self.file.truncate(start)
        return len(octets)


class FlacWriter:
    """Its methods raise `OSError`. A frame of about 0.1 s reaches the file as soon as it is full."""

    def __init__(self, path: Path, rate: int, channels: int) -> None:
        self._sink = _Sink(path)
        try:
            self._encoder = soundfile.SoundFile(self._sink, "w", rate, channels, "PCM_24", format="FLAC")
        except soundfile.SoundFileError as error:
            self._sink.file.close()
            raise OSError(errno.EINVAL, f"FLAC cannot hold audio at {rate} Hz") from error

    def write(self, samples: Floats) -> None:
        """`samples` come from `as_stored`."""
        self._encoder.write((samples * FULL_SCALE).astype(np.int32) << SHIFT)
        self._check()

    def fileno(self) -> int:
        return self._sink.file.fileno()

    def close(self) -> None:
        with self._sink.file:
            self._encoder.close()
        self._check()

    def _check(self) -> None:
        if self._sink.error:
            raise self._sink.error
