"""Strokes in, samples out. No clock or I/O."""

from collections.abc import Iterable
from functools import cache
from typing import NamedTuple

import numpy as np

from rtbeat.dsp.arrays import Floats
from rtbeat.midi.messages import DRUM_CHANNEL, MAX_DATA
from rtbeat.pads.drums import IGNORED, NoteMap, drum_of
from rtbeat.synth import instruments

RATE = 22_050  # Hz, which holds every frequency that the tracker hears
VELOCITY_POWER = 2.5  # from a share of the hardest velocity to an amplitude; it keeps ghost notes faint
HEADROOM = 0.4  # the gain that keeps a drummer's hardest strokes below full scale


class Stroke(NamedTuple):
    sample: int  # on which it begins, counted from the kit's first
    note: int
    velocity: int  # 1 to 127
    channel: int = DRUM_CHANNEL  # 1 to 16


class Kit:
    """Gives the same samples, to the last bit, however they are cut into blocks."""

    def __init__(self, note_map: NoteMap, rate: int = RATE) -> None:
        self.position = 0  # samples so far
        self._note_map = note_map
        self._sounds = _sounds(rate)
        self._ringing: Floats = np.zeros(max(map(len, self._sounds.values())), np.float32)

    def play(self, strokes: Iterable[Stroke], count: int) -> Floats:
        """The next `count` samples, within which `strokes` begin, in order of time."""
        samples = np.concatenate((self._ringing, np.zeros(count, np.float32)))
        for stroke in strokes:
            if (drum := drum_of(stroke.note, self._note_map)) != IGNORED:
                sound, start = self._sounds[drum], stroke.sample - self.position
                gain = np.float32(HEADROOM * (stroke.velocity / MAX_DATA) ** VELOCITY_POWER)
                samples[start : start + len(sound)] += gain * sound
        self.position += count
        self._ringing = samples[count:]
        return samples[:count].copy()


@cache
def _sounds(rate: int) -> dict[str, Floats]:
    """Each drum at its weight: kick and snare say most about the beat."""
    return {
        "kick": instruments.kick(rate),
        "snare": instruments.snare(rate),
        "stick": 0.6 * instruments.block(rate, 520),
        "low-tom": 0.6 * instruments.tom(rate, 95),
        "high-tom": 0.6 * instruments.tom(rate, 150),
        "hi-hat": instruments.cymbal(rate, 0.02),
        "open-hi-hat": instruments.cymbal(rate, 0.1),
        "hi-hat-pedal": 0.7 * instruments.cymbal(rate, 0.012),
        "ride": 0.7 * instruments.cymbal(rate, 0.19),
        "crash": instruments.cymbal(rate, 0.5),
        "percussion": 0.5 * instruments.block(rate, 800),
    }
