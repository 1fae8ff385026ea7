"""The messages of MIDI Time Code (MIDI Manufacturers Association, RP-004). Frames count from 00:00:00:00."""

from typing import NamedTuple

QUARTER_FRAME = 0xF1
FULL_FRAME, END_OF_EXCLUSIVE = bytes((0xF0, 0x7F, 0x7F, 0x01, 0x01)), 0xF7
QUARTERS = 4  # in a frame
PIECES = 8  # quarter frames that spell one time: that of the frame in which the first is sent
HOURS = 24


class FrameRate(NamedTuple):
    code: int  # in the messages
    labels: int  # frame numbers in a second
    dropped: int = 0  # numbers left out at the start of each minute but every tenth

    @property
    def per_second(self) -> float:
        return self.labels * 1000 / 1001 if self.dropped else self.labels


FRAME_RATES = {
    "24": FrameRate(0, 24),
    "25": FrameRate(1, 25),
    "29.97": FrameRate(2, 30, 2),
    "30": FrameRate(3, 30),
}


def label(frame: int, rate: FrameRate) -> tuple[int, int, int, int]:
    """Hours, minutes, seconds and frames."""
    minute = 60 * rate.labels - rate.dropped
    tens, rest = divmod(frame, 10 * minute + rate.dropped)
    frame += rate.dropped * (9 * tens + max(rest - rate.dropped, 0) // minute)
    seconds, frames = divmod(frame, rate.labels)
    return seconds // 3600 % HOURS, seconds // 60 % 60, seconds % 60, frames


def full_frame(frame: int, rate: FrameRate) -> bytes:
    return FULL_FRAME + bytes((*_fields(frame, rate), END_OF_EXCLUSIVE))


def quarter_frame(quarter: int, rate: FrameRate) -> bytes:
    """The message for quarter frame number `quarter`. Each group of eight begins on an even frame."""
    piece = quarter % PIECES
    field = _fields((quarter - piece) // QUARTERS, rate)[-1 - piece // 2]
    return bytes((QUARTER_FRAME, piece << 4 | (field >> 4 if piece % 2 else field & 0x0F)))


def _fields(frame: int, rate: FrameRate) -> tuple[int, int, int, int]:
    hours, minutes, seconds, frames = label(frame, rate)
    return rate.code << 5 | hours, minutes, seconds, frames
