"""Uncompressed samples, and the WAV or AU header that describes them. It loads numpy only to decode."""

import struct
from collections.abc import Callable
from typing import TYPE_CHECKING, NamedTuple

if TYPE_CHECKING:
    from rtbeat.dsp.arrays import Floats

LOW_24 = "s24_32le"  # 24 bits at the low end of 32, which ALSA calls S24_LE. The other names are ffmpeg's
SAMPLE_BYTES = {"u8": 1, "s16le": 2, "s24le": 3, LOW_24: 4, "s32le": 4, "f32le": 4, "f64le": 8}
LITTLE_AU = b"dns."  # how pw-record's output begins
AU_ENCODINGS = {3: "s16le", 4: "s24le", 5: "s32le", 6: "f32le", 7: "f64le"}
INTEGER, FLOAT, EXTENSIBLE = 1, 3, 0xFFFE  # WAV's format tags
SUBFORMAT_OFFSET = 24  # bytes into an extensible format, where its true tag is
MAX_HEADER_CHUNKS = 100
MAX_CHUNK_BYTES = 2**24  # room for cover art


class BadHeader(Exception):
    """The bytes are no header of uncompressed samples."""


class PcmFormat(NamedTuple):
    rate: int
    channels: int = 1
    encoding: str = "s16le"

    @property
    def frame_bytes(self) -> int:
        return self.channels * SAMPLE_BYTES[self.encoding]

    def decode(self, octets: bytes) -> "Floats":
        """Whole frames, as float32 of shape (n, channels)."""
        import numpy as np

        width = SAMPLE_BYTES[self.encoding]
        if self.encoding.startswith("f"):
            with np.errstate(all="ignore"):  # noise read as floats; the downmixer silences it
                samples = np.frombuffer(octets, f"<f{width}").astype(np.float32)
        else:
            words = np.zeros((len(octets) // width, 4), np.uint8)
            words[:, 4 - width :] = np.frombuffer(octets, np.uint8).reshape(-1, width)
            if self.encoding == "u8":
                words[:, 3] ^= 0x80
            elif self.encoding == LOW_24:
                words = (words.view("<u4") << 8).view(np.uint8)
            samples = words.view("<i4").astype(np.float32) / np.float32(2**31)
        return samples.reshape(-1, self.channels)


def is_wav(head: bytes) -> bool:
    return head[:4] in (b"RIFF", b"RF64") and head[8:12] == b"WAVE"


def read_wav_header(read: Callable[[int], bytes]) -> tuple[PcmFormat, int]:
    """Read up to the first sample. Returns the format, and how many bytes of samples the header claims."""
    if not is_wav(read(12)):
        raise BadHeader
    layout, long_size = b"", None
    try:
        for _ in range(MAX_HEADER_CHUNKS):
            name, size = struct.unpack("<4sI", read(8))
            if name == b"data":
                return _format(layout), size if long_size is None else long_size
            if size > MAX_CHUNK_BYTES:
                break
            body = read(size + size % 2)
            if name == b"fmt ":
                layout = body
            elif name == b"ds64":  # where RF64 keeps the size of its samples
                (long_size,) = struct.unpack_from("<8xQ", body)
    except struct.error:
        pass
    raise BadHeader


def read_au_header(read: Callable[[int], bytes]) -> tuple[PcmFormat, int]:
    """The same for little-endian AU, which ffmpeg does not read."""
    try:
        magic, start, size, encoding, rate, channels = struct.unpack("<4s5I", head := read(24))
    except struct.error:
        raise BadHeader from None
    if not (
        magic == LITTLE_AU and encoding in AU_ENCODINGS and channels and len(head) <= start <= MAX_CHUNK_BYTES
    ):
        raise BadHeader
    read(start - len(head))
    return PcmFormat(rate, channels, AU_ENCODINGS[encoding]), size


def _format(layout: bytes) -> PcmFormat:
    tag, channels, rate, frame_bytes, claimed_bits = struct.unpack_from("<HHI4xHH", layout)
    if channels and (tag, claimed_bits, frame_bytes) == (INTEGER, 24, 4 * channels):  # as arecord writes it
        return PcmFormat(rate, channels, LOW_24)
    if tag == EXTENSIBLE:
        (tag,) = struct.unpack_from("<H", layout, SUBFORMAT_OFFSET)
    bits = 8 * frame_bytes // max(channels, 1)
    encoding = {INTEGER: "u8" if bits == 8 else f"s{bits}le", FLOAT: f"f{bits}le"}.get(tag, "")
    if not channels or encoding not in SAMPLE_BYTES:
        raise BadHeader
    return PcmFormat(rate, channels, encoding)
