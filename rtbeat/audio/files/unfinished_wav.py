"""Read a WAV file with more sound than its header admits: the recorder crashed, or passed 4 GB.

Also arecord's 24 bits in 32, which libsndfile reads 48 dB too low.
"""

import re
from pathlib import Path

from rtbeat.audio.files.decoders import Undecodable, read_whole
from rtbeat.audio.pcm import LOW_24, BadHeader, read_wav_header
from rtbeat.dsp.arrays import Floats


class UnfinishedWav:
    """A `Decoder` that refuses every file that libsndfile reads rightly."""

    def __init__(self, path: Path) -> None:
        self._file, file_size = path.open("rb"), path.stat().st_size
        try:
            self._pcm, claimed = read_wav_header(self._file.read)
            start = self._file.tell()
            self._file.seek(min(start + claimed + claimed % 2, file_size))
            unfinished = self._sound_follows(file_size)
            if not unfinished and self._pcm.encoding != LOW_24:
                raise BadHeader
        except BadHeader:
            self.close()
            raise Undecodable from None
        self._end = file_size if unfinished else min(start + claimed, file_size)
        self._size = self._end - self._file.seek(start)
        self.rate, self.channels = self._pcm.rate, self._pcm.channels

    def read(self, count: int) -> Floats:
        count = min(count, (self._end - self._file.tell()) // self._pcm.frame_bytes)
        return self._pcm.decode(read_whole(self._file, count, self._pcm.frame_bytes))

    def duration(self) -> float | None:
        return self._size // self._pcm.frame_bytes / self.rate

    def close(self) -> None:
        self._file.close()

    def _sound_follows(self, file_size: int) -> bool:
        """Whether what comes after the declared samples is neither the end, a chunk nor a tag."""
        head = self._file.read(8)
        if len(head) < 8 or head.startswith((b"ID3", b"TAG", b"APETAGEX")):
            return False
        fits = int.from_bytes(head[4:], "little") <= file_size - self._file.tell()
        return not (fits and re.match(rb"[\w ]{4}", head))
