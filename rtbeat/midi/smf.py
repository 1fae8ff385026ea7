"""The notes and tempi in a Standard MIDI File.

mido is not used here, because it judges events that are of no interest: it refuses an odd key signature, an
unknown chunk and running status after SysEx, and loses the time of a meta event that it does not know.
"""

import struct
from collections.abc import Iterator
from typing import NamedTuple

META, SYSEX, ESCAPE, SET_TEMPO = 0xFF, 0xF0, 0xF7, 0x51
SYSTEM_DATA_BYTES = {0xF1: 1, 0xF2: 2, 0xF3: 1}  # of messages that some recorders leave in


class Damaged(Exception):
    """The bytes are no whole file."""


class Event(NamedTuple):
    tick: int
    status: int  # for a meta event its type, which is below any status
    data: bytes


class Smf(NamedTuple):
    format: int
    division: int  # ticks in a quarter note; if negative, SMPTE's frames a second and ticks in a frame
    tracks: list[list[Event]]


def read_smf(octets: bytes) -> Smf:
    try:
        size, form, count, division = struct.unpack_from(">4xIHHh", octets)
        start, tracks = 8 + size, list[list[Event]]()
        while len(tracks) < count:
            name, size = struct.unpack_from(">4sI", octets, start)
            start += 8 + size
            if start > len(octets):
                raise Damaged
            if name == b"MTrk":
                tracks.append(list(_events(octets[start - size : start])))
    except (struct.error, IndexError):
        raise Damaged from None
    return Smf(form, division, tracks)


def _events(track: bytes) -> Iterator[Event]:
    at = tick = running = 0
    while at < len(track):
        delta, at = _number(track, at)
        tick += delta
        status, at = (track[at], at + 1) if track[at] & 0x80 else (running, at)
        if not status:
            raise Damaged
        if status == META:
            status, (size, at) = track[at] & 0x7F, _number(track, at + 1)
        elif status in (SYSEX, ESCAPE):
            size, at = _number(track, at)
        elif status > SYSEX:
            size = SYSTEM_DATA_BYTES.get(status, 0)
        else:
            running, size = status, 1 if 0xC0 <= status < 0xE0 else 2
        if at + size > len(track):
            raise Damaged
        yield Event(tick, status, track[at : at + size])
        at += size


def _number(track: bytes, start: int) -> tuple[int, int]:
    """A variable-length quantity, and where it ends."""
    number = 0
    for at in range(start, start + 4):
        number = number << 7 | track[at] & 0x7F
        if track[at] < 0x80:
            return number, at + 1
    raise Damaged
