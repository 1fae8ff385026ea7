"""Read any audio file in blocks, with the decoder that suits its content."""

import os
import stat
import tempfile
from collections.abc import Iterator
from contextlib import ExitStack
from pathlib import Path
from typing import Self

import numpy as np

from rtbeat.audio.files import piped
from rtbeat.audio.files.decoders import Decoder, Undecodable
from rtbeat.audio.files.ffmpeg import Ffmpeg
from rtbeat.audio.files.libsndfile import Libsndfile
from rtbeat.audio.files.unfinished_wav import UnfinishedWav
from rtbeat.audio.limits import check_format
from rtbeat.audio.pipes.pcm_stream import open_stream
from rtbeat.audio.pipes.reader import STDIN, PipeReader, standard_input
from rtbeat.audio.signatures import HEAD_BYTES, url_complaint, why_not_audio
from rtbeat.dsp.arrays import Floats
from rtbeat.errors import RtbeatError

READ_SIZE = 16_384  # samples decoded at a time, however small the blocks


class AudioFile:
    """A context manager: `with AudioFile(path) as file: for block in file.blocks(512): ...`.

    The path "-" is standard input. With `channel`, counted from 1, the file has that channel alone.
    """

    rate: int
    channels: int

    def __init__(self, path: str | os.PathLike[str], channel: int | None = None) -> None:
        self._given, self._channel = os.fspath(path), channel
        self.path = Path(path)
        self.name = "standard input" if self._given == STDIN else str(path)  # for messages
        self._seekable_path = self.path  # or a copy of what came through a pipe

    def __enter__(self) -> Self:
        with ExitStack() as cleanup:
            self._decoder = self._open(cleanup)
            cleanup.callback(lambda: self._decoder.close())
            self._decoded = 0
            self.rate, self._all_channels = self._decoder.rate, self._decoder.channels
            check_format(self.name, self.rate, self._all_channels, self._channel)
            self.channels = 1 if self._channel else self._all_channels
            self._unread = self._decode()
            if not len(self._unread):
                raise RtbeatError(f"{self.name} holds no sound: check that the recording worked")
            self._cleanup = cleanup.pop_all()
        return self

    def __exit__(self, *_: object) -> None:
        self._cleanup.close()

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
        return samples[:, self._channel - 1 : self._channel] if self._channel else samples

    def _resume_with_ffmpeg(self) -> Floats:
        """Go on past damage or a joint at which libsndfile gives up."""
        stuck = f"{self.name} cannot be read beyond {self._decoded / self.rate:.1f} s"
        if not Ffmpeg.installed():
            raise RtbeatError(f"{stuck}: install ffmpeg, which reads past damage and joints") from None
        try:
            if isinstance(self._decoder, Ffmpeg):
                raise Undecodable
            self._decoder.close()
            self._decoder = Ffmpeg(self._seekable_path)
            if (self._decoder.rate, self._decoder.channels) != (self.rate, self._all_channels):
                raise Undecodable
            for start in range(0, self._decoded, READ_SIZE):
                self._decoder.read(min(READ_SIZE, self._decoded - start))
            return self._decoder.read(READ_SIZE)
        except Undecodable:
            raise RtbeatError(f"{stuck}: export or copy it again") from None

    def _open(self, cleanup: ExitStack) -> Decoder:
        if self._given == STDIN:
            return self._open_pipe(PipeReader(standard_input()), cleanup)
        if self._check_readable():
            return self._open_file()
        pipe = cleanup.enter_context(self.path.open("rb", buffering=0))
        return self._open_pipe(PipeReader(pipe.fileno()), cleanup)

    def _open_pipe(self, reader: PipeReader, cleanup: ExitStack) -> Decoder:
        if stream := open_stream(reader, piped.identify(reader, self.name), self.name):
            return piped.Piped(stream)
        self._seekable_path = Path(cleanup.enter_context(tempfile.TemporaryDirectory()), "audio")
        piped.copy_to(self._seekable_path, reader, self.name)
        return self._open_file()

    def _open_file(self) -> Decoder:
        for decoder in (UnfinishedWav, Libsndfile, Ffmpeg):
            try:
                return decoder(self._seekable_path)
            except Undecodable:
                continue
        with self._seekable_path.open("rb") as file:
            if cause := why_not_audio(file.read(HEAD_BYTES), self.path.suffix):
                raise RtbeatError(f"{self.name} {cause}")
        if not Ffmpeg.installed():
            raise RtbeatError(
                f"{self.name} is not WAV, AIFF, FLAC, Ogg or MP3 audio: install ffmpeg to read other formats"
            )
        raise RtbeatError(f"{self.name} holds no audio that can be decoded: check that it plays elsewhere")

    def _check_readable(self) -> bool:
        """Whether the path is a regular file; raises if it is nothing to read."""
        if complaint := url_complaint(self._given):
            raise RtbeatError(complaint)
        try:
            status = self.path.stat()
            if stat.S_ISDIR(status.st_mode):
                raise RtbeatError(f"{self.name} is a folder: give an audio file")
            if not stat.S_ISREG(status.st_mode):
                return False
            self.path.open("rb").close()
        except FileNotFoundError:
            raise RtbeatError(f"{self.name} does not exist: check the name and the folder") from None
        except OSError as error:
            raise RtbeatError(f"{self.name} cannot be read ({error.strerror}): check the path") from None
        if not status.st_size:
            raise RtbeatError(f"{self.name} is empty: check that the recording or download finished")
        return True
