"""Drummers' performances, and programmed loops in the manner of drum machines."""

from dataclasses import replace
from pathlib import Path

import numpy as np

from training.score import DRUMS, Part, Score, UnusableError, read_score

ROLAND_TO_GENERAL_MIDI = {22: 42, 26: 46, 58: 43}
KICK, RIM, SNARE, CLAP, HAT, OPEN_HAT = 36, 37, 38, 39, 42, 46
# The chance, in ninths, of a stroke on each sixteenth of a bar; and the range of tempi.
LOOPS = {
    "dance": ((112, 145), {KICK: "9000900090009001", CLAP: "0000900000009001", OPEN_HAT: "0090009000900090"}),
    "disco": (
        (100, 135),
        {KICK: "9000900090009000", SNARE: "0000900000009000", OPEN_HAT: "0070007000700080"},
    ),
    "hip-hop": ((76, 112), {KICK: "9023002342610222", SNARE: "0000900101009001"}),
    "rock": ((70, 180), {KICK: "9020003080500020", SNARE: "0000900000009000"}),
    "breaks": ((90, 176), {KICK: "9040000002820000", SNARE: "0000900404009013"}),
    "metal": ((90, 190), {KICK: "9575757595757575", SNARE: "0000900000009000"}),
    "one-drop": ((115, 165), {KICK: "1000000090000000", RIM: "0001001090000120"}),
    "reggae": ((66, 100), {KICK: "6000700060007000", RIM: "0001900100109010"}),
    "dembow": ((85, 110), {KICK: "9000900090009000", SNARE: "0009009000090090"}),
}
HATS = (
    "9090909090909090",
    "9090909090909090",
    "9898989898989898",
    "9292929292929292",
    "9000900090009000",
    "0" * 16,
)


def performance(path: Path, count: float, rng: np.random.Generator) -> Score:
    """`count` beats of a drummer, looped if the take is shorter."""
    take = read_score(path)
    length = int(take.beat_count + 0.5) // take.meter * take.meter
    if length < 4 * take.meter or not take.drums:
        raise UnusableError(path)
    part = take.excerpt(0, length - 0.1).drums[0]
    part = replace(part, pitch=np.array([ROLAND_TO_GENERAL_MIDI.get(pitch, pitch) for pitch in part.pitch]))
    first = take.meter * rng.integers(length // take.meter)
    repeats = [replace(part, start=part.start + shift) for shift in range(0, int(first + count) + 1, length)]
    return replace(take, parts=repeats).excerpt(first, count)


def looped(program: int, chances: str, pitches: np.ndarray, count: float, rng: np.random.Generator) -> Part:
    """A loop of one or two bars drawn from `chances`, with one of `pitches` for each bar in turn."""
    odds = np.tile([int(digit) / 9 for digit in chances], rng.choice([1, 2]))
    struck = rng.random(len(odds)) < odds
    velocity = rng.uniform(85, 120) * (1 - rng.uniform(0, 0.4) * (np.arange(len(odds)) % 4 > 0))
    steps = np.flatnonzero(np.resize(struck, int(count * 4)))
    length = np.full(len(steps), rng.uniform(0.15, 0.6))
    pitch = pitches[steps // len(chances) % len(pitches)]
    return Part(program, steps / 4, length, pitch, velocity[steps % len(odds)])


def drum_loop(bpm: float, count: float, rng: np.random.Generator) -> tuple[str, list[Part]]:
    """The name and the parts of a loop in a style that suits `bpm`."""
    styles = [name for name, ((low, high), _) in LOOPS.items() if low <= bpm <= high] or ["rock"]
    style = str(rng.choice(styles))
    lines = {int(rng.choice([HAT, HAT, HAT, 51, 54, 70])): str(rng.choice(HATS))} | LOOPS[style][1]
    if rng.random() < 0.4:
        lines[int(rng.integers(60, 78))] = "3" * 16
    return style, [looped(DRUMS, chances, np.array([pitch]), count, rng) for pitch, chances in lines.items()]


def loop_song(seconds: float, rng: np.random.Generator) -> Score:
    """A drum loop under a bass line and chords."""
    bpm = rng.uniform(*list(LOOPS.values())[rng.integers(len(LOOPS))][0])
    count = seconds * bpm / 60
    style, parts = drum_loop(bpm, count, rng)
    roots = np.repeat(rng.integers(31, 43, rng.choice([1, 2, 4, 4, 4])), rng.choice([1, 1, 2]))
    bass_lines = ["9023203252422232", "0090009000900090", "9090909090909090", "9000003090000030"]
    parts.append(looped(int(rng.integers(32, 40)), str(rng.choice(bass_lines)), roots, count, rng))
    skanks = {"reggae": "0093009300930093", "one-drop": "0000903000009030", "metal": "9494949494949494"}
    rhythm = skanks.get(style, str(rng.choice(["9" + "0" * 15, "9" + "0" * 15, "7024204230422232"])))
    programs = [29, 30] if style == "metal" else [0, 4, 16, 17, 27, 28, 48, 50, 61, 62, 81, 89, 90]
    chord = looped(int(rng.choice(programs)), rhythm, roots + (12 if style == "metal" else 24), count, rng)
    if rhythm.count("0") == 15:
        chord = replace(chord, length=chord.length * 0 + rng.uniform(2, 4))
    parts += [
        replace(chord, pitch=chord.pitch + interval, volume=80) for interval in (0, rng.choice([3, 4, 12]), 7)
    ]
    return Score([part for part in parts if len(part.start)], bpm, 4)


def bare_pulse(seconds: float, rng: np.random.Generator) -> Score:
    """Claps, sticks or a metronome: one sound on every beat, and no bar to be heard."""
    bpm = rng.uniform(60, 190)
    pitch = np.array([rng.choice([CLAP, CLAP, CLAP, RIM, KICK, HAT, 56, 75, 76])])
    return Score([looped(DRUMS, "9000", pitch, seconds * bpm / 60, rng)], bpm, 4, bar_known=False)
