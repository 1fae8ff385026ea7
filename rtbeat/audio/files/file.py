"""Read any audio file in blocks, with the decoder that suits its content."""

import os
import stat
from collections.abc import Iterator
from pathlib import Path
from typing import Self

import numpy as np

from rtbeat.audio.files.decoders import Decoder, Undecodable
from rtbeat.audio.files.ffmpeg import Ffmpeg
from rtbeat.audio.files.libsndfile import Libsndfile
from rtbeat.audio.files.unfinished_wav import UnfinishedWav
from rtbeat.dsp.arrays import Floats
from rtbeat.errors import RtbeatError
from rtbeat.settings import CHANNEL_LIMITS, RATE_LIMITS

READ_SIZE = 16_384  # samples decoded at a time, however small the blocks


class AudioFile:
    """A context manager: `with AudioFile(path) as file: for block in file.blocks(512): ...`."""

    rate: int
    channels: int

    def __init__(self, path: str | os.PathLike[str]) -> None:
        self.path = Path(path)

    def __enter__(self) -> Self:
        self._decoder = self._open()
        self._decoded = 0
        self.rate, self.channels = self._decoder.rate, self._decoder.channels
        try:
            self._check("a sample rate of {} Hz", self.rate, RATE_LIMITS)
            self._check("{} channels", self.channels, CHANNEL_LIMITS)
            self._unread = self._decode()
            if not len(self._unread):
                raise RtbeatError(f"{self.path} holds no sound: check that the recording worked")
        except BaseException:
            self._decoder.close()
            raise
        return self

    def __exit__(self, *_: object) -> None:
        self._decoder.close()

    @property
    def duration(self) -> float | None:
        """Seconds, as the header claims, or None if it does not say. Good for a progress bar."""
        return self._decoder.duration()

    def blocks(self, size: int) -> Iterator[Floats]:
        """The rest of the file as float32 of shape (size, channels); the last block may be shorter."""
        while len(block := self._read(size)):
            yield block

    def _read(self, size: int) -> Floats:
        parts, count = [self._unread], len(self._unread)
        while count < size and len(part := self._decode()):
            parts.append(part)
            count += len(part)
        samples = np.concatenate(parts) if len(parts) > 1 else parts[0]
        self._unread = samples[size:]
        return samples[:size]

    def _decode(self) -> Floats:
        try:
            samples = self._decoder.read(READ_SIZE)
        except Undecodable:
            samples = self._resume_with_ffmpeg()
        self._decoded += len(samples)
        return samples

    def _resume_with_ffmpeg(self) -> Floats:
        """Go on past damage or a joint at which libsndfile gives up."""
        stuck = f"{self.path} cannot be read beyond {self._decoded / self.rate:.1f} s"
        if not Ffmpeg.installed():
            raise RtbeatError(f"{stuck}: install ffmpeg, which reads past damage and joints") from None
        try:
            if isinstance(self._decoder, Ffmpeg) or not self.path.is_file():
                raise Undecodable
            self._decoder.close()
            self._decoder = Ffmpeg(self.path)
            if (self._decoder.rate, self._decoder.channels) != (self.rate, self.channels):
                raise Undecodable
            for start in range(0, self._decoded, READ_SIZE):
                self._decoder.read(min(READ_SIZE, self._decoded - start))
            return self._decoder.read(READ_SIZE)
        except Undecodable:
            raise RtbeatError(f"{stuck}: export or copy it again") from None

    def _open(self) -> Decoder:
        regular = self._check_readable()
        # A pipe can be read only once, so it gets one try.
        for decoder in (UnfinishedWav, Libsndfile, Ffmpeg) if regular else (Libsndfile,):
            try:
                return decoder(self.path)
            except Undecodable:
                continue
        if regular and not Ffmpeg.installed():
            raise RtbeatError(
                f"{self.path} is not WAV, AIFF, FLAC, Ogg or MP3 audio: install ffmpeg to read other formats"
            )
        raise RtbeatError(f"{self.path} holds no audio that can be decoded: check that it plays elsewhere")

    def _check_readable(self) -> bool:
        """Whether the path is a regular file; raises if it is nothing to read."""
        try:
            status = self.path.stat()
            if stat.S_ISDIR(status.st_mode):
                raise RtbeatError(f"{self.path} is a folder: give an audio file")
            if not stat.S_ISREG(status.st_mode):
                return False
            self.path.open("rb").close()
        except FileNotFoundError:
            raise RtbeatError(f"{self.path} does not exist: check the name and the folder") from None
        except OSError as error:
            raise RtbeatError(f"{self.path} cannot be read ({error.strerror}): check the path") from None
        if not status.st_size:
            raise RtbeatError(f"{self.path} is empty: check that the recording or download finished")
        return True

    def _check(self, fact: str, value: int, limits: tuple[int, int]) -> None:
        low, high = limits
        if not low <= value <= high:
            raise RtbeatError(f"{self.path} has {fact.format(value)}: convert it to within {low} to {high}")
