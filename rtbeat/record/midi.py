"""Strokes as a Standard MIDI File that is whole after every write. mido can only save one at its end."""

import errno
import struct
from collections.abc import Iterable
from pathlib import Path

from mido.midifiles.meta import encode_variable_int

from rtbeat.pads.kit import RATE, Stroke

TICKS_PER_QUARTER = RATE // 2  # at MIDI's default of 120 BPM, this makes a tick a sample
NOTE_TICKS = RATE // 20  # the length of a note
NOTE_ON = 0x90
HEADER = b"MThd" + struct.pack(">IHHH", 6, 0, 1, TICKS_PER_QUARTER) + b"MTrk"  # type 0, with one track
META, END_OF_TRACK, EMPTY_TEXT = b"\xff", b"\x2f\x00", b"\x01\x00"
LENGTH = struct.Struct(">I")  # of the track, after `HEADER`


class MidiWriter:
    """Its methods raise `OSError`.

    A write turns the old end of the track into an empty text of the same size, adds to it, and only then
    states the new length. So the length that the file states always ends on a whole event.
    """

    def __init__(self, path: Path) -> None:
        self._file = path.open("xb", buffering=0)
        self._tick = 0  # of the end of the track
        self._releases: list[Stroke] = []  # the ends of the notes that still sound
        track = b"\0" + META + END_OF_TRACK
        self._length = len(track)
        try:
            self._put(0, HEADER + LENGTH.pack(self._length) + track)
        except OSError:
            self._file.close()
            raise

    def write(self, strokes: Iterable[Stroke], count: int) -> None:
        """Add `count` samples' time, within which `strokes` begin."""
        end, notes = self._tick + count, self._releases
        for stroke in strokes:
            notes += stroke, stroke._replace(sample=stroke.sample + NOTE_TICKS, velocity=0)
        notes.sort(key=lambda note: note.sample)
        self._releases = [note for note in notes if note.sample >= end]
        events = bytearray()
        for note in notes[: len(notes) - len(self._releases)]:
            events += self._wait_until(note.sample) + bytes(
                (NOTE_ON + note.channel - 1, note.note, note.velocity)
            )
        events += self._wait_until(end) + META + END_OF_TRACK
        self._put(len(HEADER) + LENGTH.size + self._length - len(END_OF_TRACK), EMPTY_TEXT + events)
        self._length += len(events)
        self._put(len(HEADER), LENGTH.pack(self._length))

    def fileno(self) -> int:
        return self._file.fileno()

    def close(self) -> None:
        self._file.close()

    def _wait_until(self, tick: int) -> bytes:
        delta, self._tick = tick - self._tick, tick
        return bytes(encode_variable_int(delta))

    def _put(self, place: int, octets: bytes) -> None:
        self._file.seek(place)
        if self._file.write(octets) < len(octets):
            raise OSError(errno.ENOSPC, "No space left on device")
