"""Whole frames from a pipe that holds raw samples, WAV or AU, or what ffmpeg decodes as it comes."""

import re
import shutil
import subprocess
import threading
from contextlib import suppress
from typing import IO

from rtbeat.audio.pcm import BadHeader, PcmFormat, is_wav, read_au_header, read_wav_header
from rtbeat.audio.pipes.reader import READ_BYTES, PipeReader
from rtbeat.audio.signatures import HEAD_BYTES, NEED_SEEKING
from rtbeat.errors import RtbeatError

UNKNOWN_SIZE = 0x7FFF0000  # bytes; a program that writes WAV to a pipe claims 0, or this much and more
FFMPEG = (
    *("ffmpeg", "-v", "quiet", "-protocol_whitelist", "pipe", "-analyzeduration", "1", "-i", "pipe:0"),
    *("-map", "0:a:0", "-c:a", "pcm_f32le", "-flush_packets", "1", "-f", "wav", "pipe:1"),
)


class PcmStream:
    """`size` is how many bytes of samples a WAV header has claimed."""

    def __init__(self, reader: PipeReader, pcm: PcmFormat, size: int = 0) -> None:
        self.pcm = pcm
        self._reader = reader
        self._partial = b""  # of a frame
        self._claim(size)

    def read(self, least: int) -> bytes:
        """All the frames that have arrived, after waiting for `least`; fewer only at the end."""
        octets, frame = self._partial, self.pcm.frame_bytes
        while len(octets) < least * frame and (more := self._read_samples()):
            octets += more
        whole = len(octets) - len(octets) % frame
        self._partial = octets[whole:]
        return octets[:whole]

    def close(self) -> None:
        pass  # the pipe is the caller's

    def _claim(self, size: int) -> None:
        self._left = size if 0 < size < UNKNOWN_SIZE else None
        self._padding = size % 2

    def _read_samples(self) -> bytes:
        if self._left == 0:
            self._pass_trailer()
        if self._left is None:
            return self._reader.read_available()
        octets = self._reader.read_available(self._left)
        self._left -= len(octets)
        return octets

    def _pass_trailer(self) -> None:
        """After the claimed samples come tags, another file as from `cat *.wav`, or more samples."""
        reader, self._left = self._reader, None
        if reader.peek(self._padding) == b"\0":
            reader.read(1)
        while re.match(rb"[A-Za-z][\w ]{3}|ID3|TAG", head := reader.peek(HEAD_BYTES)):
            if is_wav(head):
                with suppress(BadHeader):
                    pcm, size = read_wav_header(reader.read)
                    if pcm == self.pcm:
                        return self._claim(size)
                raise RtbeatError("the WAV files in the pipe differ in their format: give them one at a time")
            size = int.from_bytes(reader.read(8)[4:], "little")
            size += size % 2
            while size and (skipped := reader.read_available(min(size, READ_BYTES))):
                size -= len(skipped)
        return None


class DecodedStream(PcmStream):
    """Raises `BadHeader` if ffmpeg finds no audio."""

    def __init__(self, reader: PipeReader) -> None:
        self._process = subprocess.Popen(
            FFMPEG,
            bufsize=0,
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.DEVNULL,
            start_new_session=True,  # Ctrl-C is ours to handle; ffmpeg ends when its pipes close
        )
        assert self._process.stdout
        threading.Thread(target=_copy, args=(reader, self._process.stdin), daemon=True).start()
        decoded = PipeReader(self._process.stdout.fileno())
        try:
            super().__init__(decoded, *read_wav_header(decoded.read))
        except BaseException:
            self.close()
            raise

    def close(self) -> None:
        assert self._process.stdout
        self._process.kill()
        self._process.wait()
        self._process.stdout.close()


def open_stream(reader: PipeReader, kind: str, name: str) -> PcmStream | None:
    """The audio of format `kind` in the pipe `name`, or None if it cannot be decoded as it comes."""
    if kind in ("WAV", "AU"):
        with suppress(BadHeader):
            return PcmStream(reader, *_uncompressed_header(reader, kind))
    if kind in NEED_SEEKING or not shutil.which("ffmpeg"):
        return None
    try:
        return DecodedStream(reader)
    except BadHeader:
        raise RtbeatError(f"{name} starts as {kind} but cannot be decoded: check that it plays") from None


def _uncompressed_header(reader: PipeReader, kind: str) -> tuple[PcmFormat, int]:
    """Read a header, but leave it in the pipe for another decoder if it raises `BadHeader`."""
    seen = 0

    def look(count: int) -> bytes:
        nonlocal seen
        start, seen = seen, seen + count
        return reader.peek(seen)[start:]

    header = read_wav_header(look) if kind == "WAV" else read_au_header(look)
    reader.read(seen)
    return header


def _copy(reader: PipeReader, pipe: IO[bytes]) -> None:
    with suppress(OSError), pipe:
        while octets := reader.read_available():
            pipe.write(octets)
