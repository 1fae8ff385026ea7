"""Read a file that comes through a pipe."""

from pathlib import Path

from rtbeat.audio import signatures
from rtbeat.audio.pipes.pcm_stream import PcmStream
from rtbeat.audio.pipes.reader import PipeReader
from rtbeat.dsp.arrays import Floats
from rtbeat.errors import RtbeatError

MAX_COPY_BYTES = 2 * 10**9


class Piped:
    """A `Decoder` that reads the sound as it comes."""

    def __init__(self, stream: PcmStream) -> None:
        self._stream = stream
        self.rate, self.channels = stream.pcm.rate, stream.pcm.channels

    def read(self, count: int) -> Floats:
        return self._stream.pcm.decode(self._stream.read(1))

    def duration(self) -> float | None:
        return None

    def close(self) -> None:
        self._stream.close()


def identify(reader: PipeReader, name: str) -> str:
    """The name of the audio format in the pipe."""
    head = reader.peek(signatures.HEAD_BYTES)
    if kind := signatures.audio_format(reader.peek):
        return kind
    if signatures.may_be_mpeg(head):
        return "MPEG audio"
    if not head:
        raise RtbeatError(f"{name} is empty: check the program that feeds it")
    unknown = "starts with no known audio header: for raw samples use `rtbeat listen --input - --rate HZ`"
    raise RtbeatError(f"{name} {signatures.why_not_audio(head) or unknown}")


def copy_to(path: Path, reader: PipeReader, name: str) -> None:
    """For the decoders that must seek."""
    with path.open("wb") as file:
        while octets := reader.read_available():
            if file.tell() > MAX_COPY_BYTES:
                raise RtbeatError(f"{name} is over {MAX_COPY_BYTES / 1e9:g} GB: give it as a file")
            file.write(octets)
