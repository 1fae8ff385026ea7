"""Three ways to turn a file into samples, behind one protocol."""

import os
import re
import shutil
import struct
import subprocess
import sys
from pathlib import Path
from typing import IO, Protocol

import numpy as np
import soundfile

from rtbeat.dsp.arrays import Floats


class Undecodable(Exception):
    """This decoder cannot read the file, or no further. Another may."""


class Decoder(Protocol):
    """Built as `SomeDecoder(path)`, which opens the file or raises `Undecodable`."""

    rate: int
    channels: int

    def read(self, count: int) -> Floats:
        """Up to `count` samples, float32 of shape (n, channels); none at the end."""

    def duration(self) -> float | None:
        """Seconds, if known."""

    def close(self) -> None: ...


def native_name(path: Path) -> str | bytes:
    """`path` as soundfile needs it to open a name that is not valid text."""
    return str(path) if sys.platform == "win32" else os.fsencode(path)


class _ForwardOnly(soundfile.SoundFile):  # type: ignore[misc]
    def seekable(self) -> bool:
        """Or soundfile seeks after every read, which makes MP3 click and fails on FLAC of unknown length."""
        return False


class Libsndfile:
    """WAV, AIFF, FLAC, Ogg, MP3 and more, told apart by content."""

    LONGEST = 1e7  # seconds; a header that claims more means "unknown"

    def __init__(self, path: Path) -> None:
        try:
            self._file = _ForwardOnly(native_name(path))
        except (soundfile.SoundFileError, TypeError):  # TypeError: the name ends in .raw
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
        return samples

    def duration(self) -> float | None:
        seconds: float = self._file.frames / self.rate
        return seconds if seconds < self.LONGEST else None

    def close(self) -> None:
        self._file.close()


class UnfinishedWav:
    """A WAV file with more sound than its header admits: the recorder crashed, or passed 4 GB."""

    INTEGER, FLOAT, EXTENSIBLE = 1, 3, 0xFFFE  # format tags
    WIDTHS = ((INTEGER, 1), (INTEGER, 2), (INTEGER, 3), (INTEGER, 4), (FLOAT, 4), (FLOAT, 8))  # in bytes
    MOST_CHUNKS = 100  # before the samples

    rate: int
    channels: int

    def __init__(self, path: Path) -> None:
        self._file = path.open("rb")
        try:
            self._size = self._find_samples(path.stat().st_size)
        except (Undecodable, struct.error):
            self.close()
            raise Undecodable from None

    def read(self, count: int) -> Floats:
        octets = _read_whole(self._file, count, self._width * self.channels)
        if self._tag == self.FLOAT:
            samples = np.frombuffer(octets, f"<f{self._width}").astype(np.float32)
        else:
            words = np.zeros((len(octets) // self._width, 4), np.uint8)
            words[:, 4 - self._width :] = np.frombuffer(octets, np.uint8).reshape(-1, self._width)
            if self._width == 1:
                words[:, 3] ^= 0x80  # 8-bit samples are unsigned
            samples = words.view("<i4").astype(np.float32) / np.float32(2**31)
        return samples.reshape(-1, self.channels)

    def duration(self) -> float | None:
        return self._size // (self._width * self.channels) / self.rate

    def close(self) -> None:
        self._file.close()

    def _find_samples(self, file_size: int) -> int:
        """Move to the first sample, and return how many bytes follow."""
        file, layout = self._file, b""
        if struct.unpack("4s4x4s", file.read(12)) != (b"RIFF", b"WAVE"):
            raise Undecodable
        for _ in range(self.MOST_CHUNKS):
            name, size = struct.unpack("<4sI", file.read(8))
            start = file.tell()
            if name == b"fmt ":
                layout = file.read(min(size, 26))
            file.seek(start + size + size % 2)
            if name == b"data" and self._sound_follows(file_size):
                self._read_layout(layout)
                return file_size - file.seek(start)
        raise Undecodable

    def _sound_follows(self, file_size: int) -> bool:
        """Whether what comes after the declared samples is neither the end, a chunk nor a tag."""
        head = self._file.read(8)
        if len(head) < 8 or head.startswith((b"ID3", b"TAG", b"APETAGEX")):
            return False
        fits = int.from_bytes(head[4:], "little") <= file_size - self._file.tell()
        if fits and re.match(rb"[\w ]{4}", head):
            self._file.seek(file_size)
            return False
        return True

    def _read_layout(self, layout: bytes) -> None:
        self._tag, self.channels, self.rate, stride = struct.unpack_from("<HHI4xH", layout)
        if self._tag == self.EXTENSIBLE:
            (self._tag,) = struct.unpack_from("<H", layout, 24)
        self._width: int = stride // max(self.channels, 1)
        if not self.channels or (self._tag, self._width) not in self.WIDTHS:
            raise Undecodable


class Ffmpeg:
    """Everything else, video included, from an ffmpeg process that writes Sun AU to a pipe."""

    def __init__(self, path: Path) -> None:
        if not self.installed():
            raise Undecodable
        # Named as a file and confined to files, so that no name or playlist reaches the network.
        self._source = ["-v", "quiet", "-protocol_whitelist", "file", "-i", f"file:{path}"]
        self._process = subprocess.Popen(
            ["ffmpeg", *self._source, "-map", "0:a:0", "-c:a", "pcm_f32be", "-f", "au", "-"],
            stdin=subprocess.DEVNULL,
            stdout=subprocess.PIPE,
            stderr=subprocess.DEVNULL,
            start_new_session=True,  # Ctrl-C is ours to handle; ffmpeg ends when the pipe closes
        )
        assert self._process.stdout
        self._pipe = self._process.stdout
        header = self._pipe.read(24)
        if len(header) < 24:
            self.close()
            raise Undecodable
        start, self.rate, self.channels = struct.unpack(">4xI8xII", header)
        self._pipe.read(start - len(header))

    @staticmethod
    def installed() -> bool:
        return shutil.which("ffmpeg") is not None

    def read(self, count: int) -> Floats:
        octets = _read_whole(self._pipe, count, 4 * self.channels)
        if not octets and self._process.wait():
            raise Undecodable
        return np.frombuffer(octets, ">f4").astype(np.float32).reshape(-1, self.channels)

    def duration(self) -> float | None:
        query = ["ffprobe", *self._source, "-show_entries", "format=duration", "-of", "csv=p=0"]
        try:
            return float(subprocess.run(query, stdin=subprocess.DEVNULL, capture_output=True).stdout)
        except (OSError, ValueError):
            return None

    def close(self) -> None:
        self._process.kill()
        self._pipe.close()
        self._process.wait()


def _read_whole(file: IO[bytes], count: int, stride: int) -> bytes:
    """Up to `count` records of `stride` bytes, without one that the end of the file cuts short."""
    octets = file.read(count * stride)
    return octets[: len(octets) - len(octets) % stride]
