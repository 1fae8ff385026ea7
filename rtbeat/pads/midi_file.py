"""A Standard MIDI File, heard as strokes on pads."""

import math
from bisect import bisect_left
from collections.abc import Iterator, Sequence
from heapq import merge
from pathlib import Path
from typing import Self

from rtbeat.dsp.arrays import Floats
from rtbeat.errors import RtbeatError
from rtbeat.midi.messages import MAX_DATA, NOTE_ON
from rtbeat.midi.smf import SET_TEMPO, Damaged, Smf, read_smf
from rtbeat.pads.drums import NoteMap
from rtbeat.pads.kit import RATE, Kit, Stroke

SUFFIXES = (".mid", ".midi", ".smf", ".rmi", ".kar")
MAGIC = b"MThd"
MAX_WRAPPER = 256  # bytes that may come before it, as in a RIFF or MacBinary file
MAX_SIZE = 8_000_000  # bytes
MAX_DURATION = 24 * 3600  # seconds
RING_OUT = 0.25  # seconds that are heard after the last stroke, if the file ends sooner
USUAL_TEMPO = 500_000  # microseconds in a quarter note
DROP_FRAME = {29: 30_000 / 1001}  # the true frames a second of SMPTE's "29"


def is_midi_file(path: Path) -> bool:
    """By its content, or else by its name, so that a damaged one is refused as what it is."""
    try:
        if path.is_file():
            with path.open("rb") as file:
                if file.read(len(MAGIC)) == MAGIC:
                    return True
    except OSError:
        pass  # whatever opens it says why
    return path.suffix.lower() in SUFFIXES


class PadFile:
    """Used like an `AudioFile`. With `channel`, it hears the notes of that MIDI channel alone."""

    rate, channels = RATE, 1

    def __init__(self, path: Path, note_map: NoteMap, channel: int | None = None) -> None:
        self.path, self.name = path, str(path)
        self._note_map, self._channel = note_map, channel

    def __enter__(self) -> Self:
        strokes, length = read_strokes(self.path)
        if not strokes:
            raise RtbeatError(f"{self.path} holds no notes: check that the recording worked")
        self._strokes = [stroke for stroke in strokes if self._channel in (None, stroke.channel)]
        if not self._strokes:
            used = ", ".join(map(str, sorted({stroke.channel for stroke in strokes})))
            raise RtbeatError(f"{self.path} has no notes on MIDI channel {self._channel}: choose from {used}")
        self._length = max(length, strokes[-1].sample + round(RING_OUT * RATE))
        self.duration = self._length / RATE
        return self

    def __exit__(self, *_: object) -> None:
        pass

    def blocks(self, size: int) -> Iterator[Floats]:
        """Float32 of shape (size, 1); the last block may be shorter."""
        return played(self._strokes, self._length, self._note_map, size)


def played(
    strokes: Sequence[Stroke], length: int, note_map: NoteMap, size: int, rate: int = RATE
) -> Iterator[Floats]:
    """The first `length` samples of `strokes` on a kit, in blocks of shape (size, 1) and a shorter last."""
    kit, starts = Kit(note_map, rate), [stroke.sample for stroke in strokes]
    for start in range(0, length, size):
        end = min(start + size, length)
        yield kit.play(strokes[bisect_left(starts, start) : bisect_left(starts, end)], end - start)[:, None]


def read_strokes(path: Path, rate: int = RATE) -> tuple[list[Stroke], int]:
    """Every note in order of time, and the file's length in samples. The tempo map only places them."""
    midi = _parse(path)
    strokes, seconds, last, tempo = [], 0.0, 0, USUAL_TEMPO
    for tick, status, data in merge(*midi.tracks, key=lambda event: event.tick):
        seconds, last = seconds + (tick - last) * _tick(midi.division, tempo), tick
        if seconds > MAX_DURATION:
            raise RtbeatError(f"{path} lasts over {MAX_DURATION // 3600} hours: cut it into shorter parts")
        if status == SET_TEMPO and len(data) >= 3:
            tempo = int.from_bytes(data[:3])
        elif status & 0xF0 == NOTE_ON and data[1]:
            note, velocity = (min(octet, MAX_DATA) for octet in data)
            strokes.append(Stroke(round(seconds * rate), note, velocity, status - NOTE_ON + 1))
    return strokes, round(seconds * rate)


def _parse(path: Path) -> Smf:
    try:
        with path.open("rb") as file:
            octets = file.read(MAX_SIZE + 1)
    except FileNotFoundError:
        raise RtbeatError(f"{path} does not exist: check the name and the folder") from None
    except OSError as error:
        raise RtbeatError(f"{path} cannot be read ({error.strerror}): check the path") from None
    if len(octets) > MAX_SIZE:
        raise RtbeatError(f"{path} is over {MAX_SIZE // 1_000_000} MB: export the drum track alone")
    damaged = RtbeatError(f"{path} is not a whole Standard MIDI File: export or copy it again")
    try:
        midi = read_smf(octets[octets.index(MAGIC, 0, MAX_WRAPPER) :])
    except (ValueError, Damaged):
        raise damaged from None
    if not math.isfinite(_tick(midi.division, USUAL_TEMPO)):
        raise damaged
    if midi.format == 2 and len(midi.tracks) > 1:
        raise RtbeatError(f"{path} holds several separate patterns: export one, as type 0 or 1")
    return midi


def _tick(division: int, tempo: int) -> float:
    """Seconds in a tick. A negative `division` holds SMPTE's frames a second and the ticks in a frame."""
    if division > 0:
        return tempo / 1e6 / division
    frames, ticks = divmod(division, 256)
    return 1 / (DROP_FRAME.get(-frames, -frames) * ticks) if ticks else math.inf
