"""A drummer on pads, and a port that stands in for the kit's."""

import math
import time
from itertools import pairwise

import mido

from rtbeat.midi.input import Received

KICK, SNARE, HI_HAT = 36, 38, 42


def rock(beats, kick=KICK, snare=SNARE, hi_hat=HI_HAT):
    """The time, note and velocity of each stroke of a backbeat with eighth notes on `beats`."""
    strokes = []
    for count, (beat, following) in enumerate(pairwise(beats)):
        strokes += [
            (beat, snare if count % 2 else kick, 110),
            (beat, hi_hat, 90),
            ((beat + following) / 2, hi_hat, 60),
        ]
    return strokes


def save_take(path, strokes, channel=10):
    """As a MIDI file whose tempo map says nothing of the music."""
    track, last = mido.MidiTrack(), 0
    for seconds, note, velocity in sorted(strokes):
        tick = round(seconds * 1920)
        track.append(
            mido.Message("note_on", channel=channel - 1, note=note, velocity=velocity, time=tick - last)
        )
        last = tick
    mido.MidiFile(tracks=[track], ticks_per_beat=960).save(path)
    return path


class Pads:
    """A silent port and a clock that moves only when it is slept on, for a `PadSource`."""

    name, problem = "TD-17 MIDI 1", None

    def __init__(self, start=100.0, length=math.inf):
        """After `length` seconds the source ends."""
        self.now, self._start, self._end = start, start, start + length
        self.timing = {"clock": lambda: self.now, "sleep": self._sleep}

    def read(self, timeout):
        time.sleep(0.01)

    def close(self):
        pass

    start = close

    def stroke(self, seconds, note, velocity=100, status=0x99):
        """What the port gives for a stroke `seconds` after the clock's start."""
        return Received([status, note, velocity], self._start + seconds)

    def _sleep(self, seconds):
        self.now += seconds
        if self.now > self._end:
            raise EOFError
