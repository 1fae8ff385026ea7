"""What every way of turning a file into samples offers."""

from typing import IO, Protocol

from rtbeat.dsp.arrays import Floats


class Undecodable(Exception):
    """This decoder cannot read the file, or no further. Another may."""


class Decoder(Protocol):
    """Built as `SomeDecoder(path)`, which opens the file or raises `Undecodable`."""

    rate: int
    channels: int

    def read(self, count: int) -> Floats:
        """About `count` samples, float32 of shape (n, channels); none at the end."""

    def duration(self) -> float | None:
        """Seconds, if known."""

    def close(self) -> None: ...


def read_whole(file: IO[bytes], count: int, stride: int) -> bytes:
    """Up to `count` records of `stride` bytes, without one that the end of the file cuts short."""
    octets = file.read(count * stride)
    return octets[: len(octets) - len(octets) % stride]
