"""Genres as patterns of sixteenths, played over a song's harmony or over chords of their own.

A pattern gives the chance, in ninths, of a stroke on each sixteenth of a bar.
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from training.score import BEEPS, DRUMS, HARD_KICK, LONG_KICK, Part, Score
from training.styles import SCALE, improvised_line

KICK, RIM, SNARE, CLAP, HAT, OPEN_HAT, CRASH = 36, 37, 38, 39, 42, 46, 49
FILL_DRUMS = (SNARE, SNARE, 48, 45, 43)
QUARTERS, EIGHTHS, OFF_BEATS, SIXTEENTHS = "9000" * 4, "9090" * 4, "0090" * 4, "9898" * 4
BACKBEAT, ONE_AND_THREE, WHOLE, THIRD_BEAT = (
    "00009000" * 2,
    "90000000" * 2,
    "9" + "0" * 15,
    "0000000090000000",
)
SYNCOPATED, GALLOP, SPARSE = "9023203252422232", "0099" * 4, "9000003090000030"
HATS = (EIGHTHS, EIGHTHS, SIXTEENTHS, "9292" * 4, QUARTERS, "0" * 16)
STRUMS = ("9000909000909090", "9000909090009090", EIGHTHS, "9073907390739073", QUARTERS, "9040904540449040")
SYNTHS = (4, 16, 50, 51, 62, 63, 80, 81, 81, 87, 89, 90, 90, 95, 48)
BAND, GUITARS, OVERDRIVEN = (0, 4, 16, 17, 27, 28, 48, 61), (24, 25, 25, 27, 28, 105, 17), (29, 30)
SYNTH_BASSES, BASSES = (38, 39, 38, 39, 87, 81), (32, 33, 34, 35, 36)


class Genre(NamedTuple):
    weight: float
    tempi: tuple[int, int]
    drums: dict[int, str]
    bass: tuple[str, ...] = (SYNCOPATED, EIGHTHS, SPARSE)
    chords: tuple[str, ...] = (WHOLE, WHOLE, "7024204230422232")
    programs: tuple[int, ...] = BAND


DRIVING = (OFF_BEATS, OFF_BEATS, GALLOP, EIGHTHS, "0999" * 4, SYNCOPATED)
STABS = (WHOLE, WHOLE, OFF_BEATS, "9009009000900900", "7436" * 4)
FOUR_ON_THE_FLOOR = {KICK: "9000900090009001", CLAP: "0000700000007001", OPEN_HAT: "0080" * 4}
GENRES = {
    "house": Genre(3, (116, 150), FOUR_ON_THE_FLOOR, DRIVING, STABS, SYNTHS),
    "eurobeat": Genre(3, (148, 200), FOUR_ON_THE_FLOOR, DRIVING, STABS, SYNTHS),
    "hardcore": Genre(2, (155, 212), {HARD_KICK: QUARTERS, CLAP: "00004000" * 2, OPEN_HAT: OFF_BEATS},
                      (OFF_BEATS, "0" * 16), STABS, SYNTHS),
    "drum and bass": Genre(3, (160, 185), {KICK: "9020001001820100", SNARE: "0000900303009012"},
                           (WHOLE, SPARSE, SYNCOPATED), (WHOLE, WHOLE, SYNCOPATED), SYNTHS),
    "breaks": Genre(1, (100, 160), {KICK: "9040000002820000", SNARE: "0000900404009013"}, programs=SYNTHS),
    "trap": Genre(1, (130, 155), {LONG_KICK: "9001005000303020", CLAP: THIRD_BEAT, HAT: "9292929392949666"},
                  ("0" * 16, WHOLE), (WHOLE, EIGHTHS), SYNTHS),
    "dubstep": Genre(1, (136, 152), {KICK: "9001002000100020", SNARE: THIRD_BEAT},
                     ("9066606600666066", WHOLE, EIGHTHS), (WHOLE, OFF_BEATS), SYNTHS),
    "disco": Genre(1, (100, 135), {KICK: QUARTERS, SNARE: BACKBEAT, OPEN_HAT: "0070007000700080"}),
    "hip-hop": Genre(2, (76, 112), {KICK: "9023002342610222", SNARE: "0000900101009001"}),
    "ballad": Genre(2, (54, 80), {KICK: "9001003281300021", SNARE: BACKBEAT}, (SPARSE, WHOLE),
                    (WHOLE, QUARTERS, EIGHTHS, "9073" * 4)),
    "rock": Genre(1, (80, 170), {KICK: "9020003080500020", SNARE: BACKBEAT}, chords=STRUMS,
                  programs=GUITARS + OVERDRIVEN),
    "punk": Genre(2, (160, 212), {KICK: "9020002080600020", SNARE: BACKBEAT}, (EIGHTHS, QUARTERS),
                  (EIGHTHS, WHOLE, STRUMS[0]), OVERDRIVEN),
    "metal": Genre(1, (90, 195), {KICK: "9575757595757575", SNARE: BACKBEAT}, (EIGHTHS,), ("9494" * 4,),
                   OVERDRIVEN),
    "one-drop": Genre(0.7, (115, 165), {KICK: "1000000090000000", RIM: "0001001090000120"},
                      chords=("00009030" * 2,), programs=GUITARS),
    "reggae": Genre(1, (66, 100), {KICK: "6000700060007000", RIM: "0001900100109010"}, chords=("0093" * 4,),
                    programs=GUITARS),
    "ska": Genre(1.5, (90, 170), {KICK: "90003000" * 2, RIM: "00007000" * 2},
                 (ONE_AND_THREE, QUARTERS, SPARSE), (OFF_BEATS,), GUITARS + BAND),
    "two-beat": Genre(1.5, (85, 135), {KICK: QUARTERS, SNARE: OFF_BEATS}, (QUARTERS,),
                      (OFF_BEATS, "0095" * 4), GUITARS),
    "dembow": Genre(0.5, (85, 110), {KICK: QUARTERS, SNARE: "0009009000090090"}, programs=SYNTHS),
}  # fmt: skip


def draw_genre(rng: np.random.Generator, bpm: float | None = None) -> Genre:
    """Any genre, or one that a song at `bpm` can be played in."""
    genres = list(GENRES.values())
    weights = np.array([genre.weight for genre in genres])
    if bpm:
        weights *= [genre.tempi[0] / 1.35 < bpm < genre.tempi[1] * 1.1 for genre in genres]
    return genres[rng.choice(len(genres), p=(weights + 1e-6) / (weights + 1e-6).sum())]


def one_of(options: tuple, rng: np.random.Generator):
    return options[rng.integers(len(options))]


def looped(program: int, pattern: str, pitch: int, count: float, rng: np.random.Generator) -> Part:
    """`count` beats of a loop of one or two bars, drawn from `pattern`."""
    odds = np.tile([int(digit) / 9 for digit in pattern], rng.choice([1, 2]))
    struck = rng.random(len(odds)) < odds
    velocity = rng.uniform(85, 120) * (1 - rng.uniform(0, 0.4) * (np.arange(len(odds)) % 4 > 0))
    steps = np.flatnonzero(np.resize(struck, int(count * 4)))
    gaps = np.diff(steps, append=count * 4) / 4
    length = (
        gaps * rng.uniform(0.6, 1)
        if pattern == WHOLE or rng.random() < 0.4
        else 0 * gaps + rng.uniform(0.12, 0.4)
    )
    return Part(program, steps / 4, length, np.full(len(steps), pitch), velocity[steps % len(odds)])


def restruck(harmony: list[Part], rhythm: Part, voices: int) -> Part:
    """`rhythm` on the chords of `harmony`, voiced within the octave above the rhythm's own pitch.

    One voice is the bass.
    """
    start, length, pitch = (
        np.concatenate([getattr(p, name) for p in harmony]) for name in ("start", "length", "pitch")
    )
    halves = rhythm.start[:, None] // 2 * 2  # chords are taken by half bars
    weights = (np.minimum(start + length, halves + 2) - np.maximum(start, halves)).clip(0)
    weights *= 0.5 ** (pitch / (3 if voices == 1 else 24))
    chroma = weights @ np.eye(12)[pitch % 12]
    chords = np.argsort(-chroma, axis=1)[:, :voices]
    sounding = np.take_along_axis(chroma, chords, 1).ravel() > 0
    part = rhythm.where(np.repeat(np.arange(len(chords)), voices))
    return replace(part, pitch=part.pitch + (chords.ravel() - part.pitch) % 12).where(sounding)


def strummed(harmony: list[Part], count: float, rng: np.random.Generator) -> Part:
    """A rhythm guitar, whose strings sound one after another."""
    rhythm = looped(one_of(GUITARS[:4], rng), one_of(STRUMS, rng), rng.integers(48, 58), count, rng)
    part = restruck(harmony, replace(rhythm, length=np.diff(rhythm.start, append=count)), 3)
    return replace(part, start=part.start + (part.pitch - rhythm.pitch[:1].sum() - 6) * rng.uniform(0, 0.008))


def drum_parts(genre: Genre, count: float, rng: np.random.Generator) -> list[Part]:
    """A loop, often with a fill at the end of each phrase and a crash after it."""
    lines = {int(rng.choice([HAT, HAT, HAT, 51, 54, 70])): one_of(HATS, rng)} | genre.drums
    if rng.random() < 0.3:
        lines[int(rng.integers(60, 78))] = "3" * 16
    parts = [looped(DRUMS, pattern, pitch, count, rng) for pitch, pattern in lines.items()]
    phrase, shift, fill = rng.choice([16, 16, 32]), 4 * rng.integers(8), rng.choice([1, 2, 4])
    if rng.random() < 0.5:
        parts = [
            part.where(((part.start + shift) % phrase < phrase - fill) | (rng.random() < 0.5))
            for part in parts
        ]
        roll = looped(DRUMS, "8676" * 4, one_of(FILL_DRUMS, rng), count, rng)
        parts.append(roll.where((roll.start + shift) % phrase >= phrase - fill))
    if rng.random() < 0.6:
        crash = looped(DRUMS, WHOLE, CRASH, count, rng)
        parts.append(crash.where((crash.start + shift) % phrase == 0))
    return parts


def in_genre(
    genre: Genre, harmony: list[Part], tunes: list[Part], count: float, rng: np.random.Generator
) -> Score:
    electronic = genre.programs is SYNTHS
    bass = looped(
        one_of(SYNTH_BASSES if electronic else BASSES, rng),
        one_of(genre.bass, rng),
        rng.integers(28, 38),
        count,
        rng,
    )
    chords = looped(one_of(genre.programs, rng), one_of(genre.chords, rng), rng.integers(48, 66), count, rng)
    parts = [restruck(harmony, bass, 1), restruck(harmony, chords, 3), *tunes]
    if electronic and rng.random() < 0.4:  # an arpeggio
        rhythm = looped(
            one_of(SYNTHS, rng), one_of((SIXTEENTHS, EIGHTHS), rng), rng.integers(58, 76), count, rng
        )
        notes = restruck(harmony, rhythm, 3)
        parts.append(notes.where(np.arange(len(notes.start)) % rng.choice([2, 4]) == 0))
    parts += drum_parts(genre, count, rng)
    # Parts come in and drop out between sections.
    section = 4 * rng.integers(1, max(count // 4, 2))
    parts = [
        part.where((part.start < section) == (rng.random() < 0.5)) if rng.random() < 0.15 else part
        for part in parts
    ]
    return Score([part for part in parts if len(part.start)], rng.uniform(*genre.tempi), 4, ducked=electronic)


def remixed(song: Score, rng: np.random.Generator) -> Score:
    """A song's harmony and some of its parts, in another genre and at that genre's tempo."""
    genre, share = draw_genre(rng, song.bpm), rng.uniform(0.2, 0.9)
    tunes = [part for part in song.pitched if not part.is_bass and rng.random() < share]
    tunes = [
        replace(part, program=one_of(genre.programs, rng)) if rng.random() < 0.6 else part for part in tunes
    ]
    return replace(in_genre(genre, song.pitched, tunes, song.beat_count, rng), bar_known=song.bar_known)


def triads(key: int, count: float, rng: np.random.Generator) -> list[Part]:
    """`count` beats of a loop of up to four chords."""
    span = rng.choice([4, 4, 4, 8])
    starts = np.arange(0, count, span, dtype=float)
    degrees = np.resize(rng.integers(7, size=rng.choice([1, 2, 4, 4, 4, 4])), len(starts))
    return [
        Part(0, starts, 0 * starts + span, key + octave + SCALE[(degrees + third) % 7], 0 * starts)
        for third, octave in ((0, 24), (2, 60), (4, 60))
    ]


def loop_song(seconds: float, rng: np.random.Generator) -> Score:
    """A genre over a loop of triads, or its kick drum alone."""
    genre, key = draw_genre(rng), rng.integers(12)
    count = seconds * genre.tempi[1] / 60
    if rng.random() < 0.06:
        pitch, pattern = next(iter(genre.drums.items()))
        kick = looped(DRUMS, pattern, pitch, count, rng)
        return Score(
            [kick],
            rng.uniform(*genre.tempi),
            4,
            bar_known=pattern[:8] != pattern[8:] and genre.drums is not FOUR_ON_THE_FLOOR,
        )
    harmony = triads(key, count, rng)
    tunes = [improvised_line(int(count), key - 7, False, rng)] if rng.random() < 0.5 else []
    return in_genre(genre, harmony, tunes, count, rng)


def upstrokes(seconds: float, rng: np.random.Generator) -> Score:
    """Short chords on the off-beats over a bass, without drums. Only the bass is on the beat."""
    bpm, key = rng.uniform(78, 150), rng.integers(12)
    count = seconds * bpm / 60
    harmony = triads(key, count, rng)
    line = one_of((ONE_AND_THREE, ONE_AND_THREE, QUARTERS, SPARSE), rng)
    bass = looped(one_of(BASSES + SYNTH_BASSES, rng), line, rng.integers(28, 40), count, rng)
    chords = looped(one_of(GUITARS + BAND + SYNTHS[:8], rng), OFF_BEATS, rng.integers(50, 68), count, rng)
    chords = replace(chords, length=np.minimum(chords.length, rng.uniform(0.1, 0.3)))
    parts = [restruck(harmony, bass, 1), restruck(harmony, chords, 3)]
    return Score(parts + [improvised_line(int(count), key - 7, False, rng)] * (rng.random() < 0.25), bpm, 4)


def bare_pulse(seconds: float, rng: np.random.Generator) -> Score:
    """Claps, sticks or a metronome. Only a higher or a louder stroke on the one tells the bar."""
    bpm, meter = rng.uniform(55, 210), rng.choice([2, 3, 4, 5, 7], p=[0.07, 0.25, 0.54, 0.07, 0.07])
    beep = int(rng.choice(BEEPS[5:-12]))
    if rng.random() < 0.4:
        pitch = rng.choice([CLAP, CLAP, CLAP, RIM, KICK, HAT, 56, 75, 76, beep])
        return Score([looped(DRUMS, "9000", pitch, seconds * bpm / 60, rng)], bpm, 4, bar_known=False)
    higher = [(beep + rng.integers(3, 13), beep)] * 4
    first, other = one_of((*higher, (76, 77), (56, RIM), (beep, beep), (75, 75)), rng)
    part = looped(DRUMS, "9000", other, seconds * bpm / 60, rng)
    ones = part.start % meter == 0
    softer = np.where(ones, 1, rng.uniform(0.5, 0.75) if first == other else rng.choice([1, 0.8]))
    return Score(
        [replace(part, pitch=np.where(ones, first, other), velocity=part.velocity * softer)], bpm, int(meter)
    )
