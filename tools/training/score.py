"""Music as notes on a grid of beats, and reading it from MIDI files."""

from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
import symusic

from rtbeat.model.heads import METERS

DRUMS = -1  # the program of a drum part
KICKS, SNARES = (35, 36), (37, 38, 39, 40)
# Sounds that are always synthesised, on notes that General MIDI leaves free.
HARD_KICK, LONG_KICK, BEEPS = 98, 99, range(100, 128)


@dataclass(frozen=True)
class Part:
    """One instrument's notes, a column each. `start` and `length` are in beats until performed."""

    program: int
    start: np.ndarray
    length: np.ndarray
    pitch: np.ndarray
    velocity: np.ndarray
    volume: int = 100

    def where(self, keep: np.ndarray) -> "Part":
        columns = (self.start, self.length, self.pitch, self.velocity)
        return Part(self.program, *(column[keep] for column in columns), self.volume)

    def warped(self, old: np.ndarray, new: np.ndarray) -> "Part":
        """The same notes with the moments `old` moved to `new`."""
        start = np.interp(self.start, old, new)
        return replace(self, start=start, length=np.interp(self.start + self.length, old, new) - start)

    @property
    def is_bass(self) -> bool:
        return 32 <= self.program < 40


@dataclass(frozen=True)
class Score:
    """Beat 0 is the first of a bar."""

    parts: list[Part]
    bpm: float
    meter: int
    bar_known: bool = True
    places: np.ndarray | None = None  # each beat's meter and position from 0, unless all bars are alike
    ducked: bool = False  # whether the kick pushes the other instruments down, as in dance music

    @property
    def drums(self) -> list[Part]:
        return [part for part in self.parts if part.program == DRUMS]

    @property
    def pitched(self) -> list[Part]:
        return [part for part in self.parts if part.program != DRUMS]

    def excerpt(self, first: float, count: float) -> "Score":
        parts = [replace(part, start=part.start - first) for part in self.parts]
        parts = [part.where((part.start > -0.1) & (part.start < count)) for part in parts]
        return replace(self, parts=[part for part in parts if len(part.start)])

    def recounted(self, factor: float) -> "Score":
        """The same sound with `factor` times as many beats."""
        parts = [replace(part, start=part.start * factor, length=part.length * factor) for part in self.parts]
        return replace(self, parts=parts, bpm=self.bpm * factor)

    def places_of(self, count: int) -> np.ndarray:
        """The meter and position of the first `count` beats, a row each. The meter is 0 where unknown."""
        places = np.stack([np.full(count, self.meter), np.arange(count) % self.meter], axis=1)
        if self.places is not None:
            places[: len(self.places)], places[len(self.places) :] = self.places[:count], 0
        return places * self.bar_known

    @property
    def beat_count(self) -> float:
        return max((part.start.max(initial=0) for part in self.parts), default=0)


class UnusableError(Exception):
    """This draw gave nothing to learn from; draw again."""


def read_score(path: Path) -> Score:
    """The longest stretch of a MIDI file that keeps one time signature."""
    try:
        midi = symusic.Score(path)
    except (RuntimeError, ValueError) as error:
        raise UnusableError(path) from error
    signatures = [(each.time, each.numerator, each.denominator) for each in midi.time_signatures] or [
        (0, 4, 4)
    ]
    spans = np.diff([each[0] for each in signatures] + [midi.end()])
    origin, meter, unit = signatures[spans.argmax()]
    ticks_per_beat = midi.tpq * 4 / max(unit, 1)
    if unit == 8 and meter in (6, 9, 12):
        meter, ticks_per_beat = meter // 3, ticks_per_beat * 3
    elif (meter, unit) == (2, 2):
        meter, ticks_per_beat = 4, midi.tpq
    if meter not in METERS or (meter > 4 and unit != 4):
        raise UnusableError(path)
    middle = origin + spans.max() / 2
    quarters = [120.0] + [tempo.qpm for tempo in midi.tempos if tempo.time <= middle]
    parts = []
    for track in midi.tracks:
        notes, controls = track.notes.numpy(), track.controls.numpy()
        volumes = controls["value"][controls["number"] == 7]
        parts.append(
            Part(
                DRUMS if track.is_drum else track.program,
                (notes["time"] - origin) / ticks_per_beat,
                notes["duration"] / ticks_per_beat,
                notes["pitch"].astype(int),
                notes["velocity"].astype(float),
                int(volumes.max()) if len(volumes) else 100,
            )
        )
    return Score(parts, quarters[-1] * midi.tpq / ticks_per_beat, meter).excerpt(
        0, spans.max() / ticks_per_beat
    )
