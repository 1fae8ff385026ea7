"""Strokes as a Standard MIDI File that is whole after every write. mido can only save one at its end."""

import errno
import struct
from collections.abc import Iterable
from pathlib import Path

from mido.midifiles.meta import encode_variable_int

from rtbeat.midi.messages import NOTE_ON, status_byte
from rtbeat.pads.kit import Stroke

NOTE_TIME = 0.05  # seconds
MOST_TICKS = 2**15 - 1  # in a quarter note
LONGEST_WAIT = 2**28 - 1  # ticks between two events
HEADER = struct.Struct(">4sIHHH4s")  # the file's, and the name of its one track
LENGTH = struct.Struct(">I")  # of the track, after `HEADER`
META, END_OF_TRACK, EMPTY_TEXT, SET_TEMPO = b"\xff", b"\x2f\x00", b"\x01\x00", b"\x51\x03"


def ticks_per_quarter(rate: int) -> int | None:
    """With which a tick is exactly a sample, at 120 BPM if possible. None if `rate` has none."""
    quarters = (2, 1, 4, 8)  # in a second
    return next((rate // each for each in quarters if rate % each == 0 and rate // each <= MOST_TICKS), None)


class MidiWriter:
    """Its methods raise `OSError`.

    A write turns the old end of the track into an empty text of the same size, adds to it, and only then
    states the new length. So the length that the file states always ends on a whole event.
    """

    def __init__(self, path: Path, rate: int) -> None:
        division = ticks_per_quarter(rate)
        assert division
        self._note_ticks = round(NOTE_TIME * rate)
        self._file = path.open("xb", buffering=0)
        self._tick = 0  # of the end of the track
        self._releases: list[Stroke] = []  # the ends of the notes that still sound
        tempo = (1_000_000 * division // rate).to_bytes(3)  # microseconds in a quarter note
        track = b"\0" + META + SET_TEMPO + tempo + b"\0" + META + END_OF_TRACK
        self._length = len(track)
        try:
            self._put(0, HEADER.pack(b"MThd", 6, 0, 1, division, b"MTrk") + LENGTH.pack(self._length) + track)
        except OSError:
            self._file.close()
            raise

    def write(self, strokes: Iterable[Stroke], count: int) -> None:
        """Add `count` samples' time, within which `strokes` begin."""
        end, notes = self._tick + count, self._releases
        for stroke in strokes:
            notes += stroke, stroke._replace(sample=stroke.sample + self._note_ticks, velocity=0)
        notes.sort(key=lambda note: note.sample)
        self._releases = [note for note in notes if note.sample >= end]
        events = bytearray()
        for note in notes[: len(notes) - len(self._releases)]:
            events += self._wait_until(note.sample) + bytes(
                (status_byte(NOTE_ON, note.channel), note.note, note.velocity)
            )
        events += self._wait_until(end) + META + END_OF_TRACK
        self._put(HEADER.size + LENGTH.size + self._length - len(END_OF_TRACK), EMPTY_TEXT + events)
        self._length += len(events)
        self._put(HEADER.size, LENGTH.pack(self._length))

    def fileno(self) -> int:
        return self._file.fileno()

    def close(self) -> None:
        self._file.close()

    def _wait_until(self, tick: int) -> bytes:
        (whole, rest), self._tick = divmod(tick - self._tick, LONGEST_WAIT), tick
        filler = bytes(encode_variable_int(LONGEST_WAIT)) + META + EMPTY_TEXT
        return filler * whole + bytes(encode_variable_int(rest))

    def _put(self, place: int, octets: bytes) -> None:
        self._file.seek(place)
        if self._file.write(octets) < len(octets):
            raise OSError(errno.ENOSPC, "No space left on device")
