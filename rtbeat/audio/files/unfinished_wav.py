"""Read a WAV file with more sound than its header admits: the recorder crashed, or passed 4 GB."""

import re
import struct
from pathlib import Path

import numpy as np

from rtbeat.audio.files.decoders import Undecodable, read_whole
from rtbeat.dsp.arrays import Floats


class UnfinishedWav:
    """A `Decoder` that refuses every file whose header is in order."""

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
        octets = read_whole(self._file, count, self._width * self.channels)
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
        file, layout, long_size = self._file, b"", None
        if struct.unpack("4s4x4s", file.read(12)) not in ((b"RIFF", b"WAVE"), (b"RF64", b"WAVE")):
            raise Undecodable
        for _ in range(self.MOST_CHUNKS):
            name, size = struct.unpack("<4sI", file.read(8))
            start = file.tell()
            if name == b"fmt ":
                layout = file.read(min(size, 26))
            elif name == b"ds64":  # where RF64 keeps the size of its samples
                (long_size,) = struct.unpack("<8xQ", file.read(16))
            elif name == b"data" and long_size is not None:
                size = min(long_size, file_size)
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
