"""Music whose beats are known exactly: the demo, and material for measurements."""

from collections.abc import Callable, Collection, Iterator

import numpy as np

from rtbeat.dsp.arrays import Floats
from rtbeat.synth import instruments

PARTS = ("drums", "bass", "chords", "melody")
# One bar each of Am7, Fmaj7, C and G: the bass's root and the piano's voicing, as MIDI pitches.
HARMONY = ((33, (57, 60, 64, 67)), (29, (57, 60, 64, 65)), (36, (55, 60, 64, 67)), (31, (55, 59, 62, 67)))
# For the same bars: the beat within the bar, and the pitch.
MELODY = (
    ((0, 76), (1, 79), (1.5, 81), (3, 79)),
    ((0, 81), (1.5, 77), (2, 76), (3, 72)),
    ((0, 76), (1, 79), (2, 84), (3, 79), (3.5, 76)),
    ((0, 74), (2, 71), (3, 74)),
)
HEADROOM = 0.5  # the gain that keeps the whole band below full scale
DEMO_BPMS = (112, 128)  # before and after the change
DEMO_DURATION = 30.0  # seconds

Note = tuple[float, Floats, float]  # the beat within the bar, the sound, and its gain


def beat_times(bpm: float | Callable[[float], float], duration: float, *, start: float = 0.5) -> Floats:
    """Beats from `start` until `duration` seconds. `bpm` is a number or a function of time."""
    times = [start]
    while times[-1] < duration:
        times.append(times[-1] + 60 / (bpm(times[-1]) if callable(bpm) else bpm))
    return np.array(times[:-1])


def groove(
    beats: Floats, rate: int, *, duration: float | None = None, meter: int = 4, parts: Collection[str] = PARTS
) -> Floats:
    """Mono float32 of a band that plays on `beats` (two or more), the first of which starts a bar.

    It lasts `duration` seconds, or until one period after the last beat.
    """
    grid = np.append(beats, 2 * beats[-1] - beats[-2])
    indices = np.arange(len(grid))
    music = np.zeros(round((grid[-1] if duration is None else duration) * rate), np.float32)
    players = {"drums": _drums, "bass": _bass, "chords": _chords, "melody": _melody}
    for bar, first in enumerate(range(0, len(beats), meter)):
        for part in parts:
            for offset, sound, gain in players[part](rate, bar, meter):
                if offset < meter and first + offset < len(beats):
                    time = float(np.interp(first + offset, indices, grid))
                    add_sound(music, sound * np.float32(gain * HEADROOM), round(time * rate))
    return music


def add_sound(music: Floats, sound: Floats, start: int) -> None:
    """Add `sound` to `music` from sample `start`, as far as it fits."""
    room = music[start : start + len(sound)]
    room += sound[: len(room)]


def demo_music(rate: int) -> tuple[Floats, Floats]:
    """Half a minute in 4/4 that speeds up halfway: mono float32 samples, and the true beat times."""
    slow, fast = DEMO_BPMS
    beats = beat_times(lambda time: float(np.interp(time, (13.3, 17.3), (slow, fast))), DEMO_DURATION - 1)
    beats = beats[: (len(beats) - 1) // 4 * 4 + 1]  # end on the first beat of a bar
    return groove(beats, rate, duration=DEMO_DURATION), beats


def _drums(rate: int, bar: int, meter: int) -> Iterator[Note]:
    fill = bar % 4 == 3
    for beat in range(meter):
        if beat == 0 or (beat % 2 == 0 and meter > 3):
            yield beat, instruments.kick(rate), 0.7 if beat else 0.9
        else:
            yield beat, instruments.snare(rate), 0.8
        last = beat == meter - 1
        yield beat, instruments.cymbal(rate, 0.02), 1.0
        yield beat + 0.5, instruments.cymbal(rate, 0.1 if last and not fill else 0.02), 0.5
    if bar % 2:
        yield 2.5, instruments.kick(rate), 0.45
    if fill:
        yield meter - 0.5, instruments.snare(rate), 0.35
        yield meter - 0.25, instruments.snare(rate), 0.45
    if bar % 4 == 0:
        yield 0, instruments.cymbal(rate, 0.5), 0.8


def _bass(rate: int, bar: int, meter: int) -> Iterator[Note]:
    root, _ = HARMONY[bar % len(HARMONY)]
    yield 0, instruments.bass(rate, root, 0.6), 1.0
    yield 1.5, instruments.bass(rate, root, 0.18), 0.6
    for beat in range(2, meter):
        yield beat, instruments.bass(rate, root + (7 if beat % 2 else 0), 0.35), 0.8


def _chords(rate: int, bar: int, meter: int) -> Iterator[Note]:
    _, voicing = HARMONY[bar % len(HARMONY)]
    for pitch in voicing:
        yield 0, instruments.piano(rate, pitch, 0.9), 1.0
        for beat in range(2, meter):
            yield beat, instruments.piano(rate, pitch, 0.3), 0.6


def _melody(rate: int, bar: int, meter: int) -> Iterator[Note]:
    if bar >= len(HARMONY):  # it comes in after the introduction
        for beat, pitch in MELODY[bar % len(MELODY)]:
            yield beat, instruments.piano(rate, pitch, 0.6), 1.5
