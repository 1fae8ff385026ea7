"""Read what libsndfile cannot, video included."""

import shutil
import struct
import subprocess
from pathlib import Path

import numpy as np

from rtbeat.audio.files.decoders import Undecodable, read_whole
from rtbeat.dsp.arrays import Floats

AU_HEADER = struct.Struct(">4xI8xII")  # where the samples start, their rate and their channels


class Ffmpeg:
    """A `Decoder` that reads Sun AU, whose header suits a pipe, from an ffmpeg process."""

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
        header = self._pipe.read(AU_HEADER.size)
        if len(header) < AU_HEADER.size:
            self.close()
            raise Undecodable
        start, self.rate, self.channels = AU_HEADER.unpack(header)
        self._pipe.read(start - len(header))

    @staticmethod
    def installed() -> bool:
        return shutil.which("ffmpeg") is not None

    def read(self, count: int) -> Floats:
        octets = read_whole(self._pipe, count, 4 * self.channels)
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
