"""A band that plays a song with a form, differently each time, and what the songbook makes of it."""

from functools import cache
from typing import NamedTuple

import numpy as np

from rtbeat.engines.features import Features
from rtbeat.settings import Settings
from rtbeat.songbook.follower import Follower
from rtbeat.songbook.learning import Hints, learn_steps
from rtbeat.songbook.sound import Hearing
from rtbeat.synth import instruments
from rtbeat.synth.music import add_sound

RATE = 22_050
STEP_TIME = 1024 / RATE
# The root of each bar's chord. A pair is a root and the bar's beats, and None is a stop.
PARTS = {
    "V": (0, 0, 5, 5, 9, 7, 0, (7, 2)),
    "C": (5, 7, 4, 9, 2, 7, 10, 7),
    "S": (3, None, 8, 1),
    "X": (1, 6, 1, 11, 4, 6, 3, 8),
    "Y": (2, 2, 10, 4, 11, 11, 6, 9),
}
FORM = "VCSVC"
bass, piano, cymbal = map(cache, (instruments.bass, instruments.piano, instruments.cymbal))


class Performance(NamedTuple):
    audio: np.ndarray
    beats: np.ndarray  # the last is the last hit
    positions: list
    steps: list


@cache
def play(form=FORM, bpm=150, *, count=(4, 3, 2, 1), key=0, seed=0, notes=True, faster_from=None):
    rng = np.random.default_rng(seed)
    bars = [bar if isinstance(bar, tuple) else (bar, 4) for part in form for bar in PARTS[part]]
    rows = [(root, position) for root, length in bars for position in range(1, length + 1)] + [(0, 1)]
    periods = np.where(np.arange(len(rows) - 1) < (faster_from or np.inf), 60 / bpm, 50 / bpm)
    beats = 3 + 60 / bpm * max(count, default=0) + np.cumsum([0, *periods])
    audio = 3e-4 * rng.standard_normal(round((beats[-1] + 4) * RATE), np.float32)

    def strike(time, sound, gain):
        add_sound(
            audio, 0.4 * gain * rng.uniform(0.8, 1.2) * sound, round((time + rng.normal(0, 0.004)) * RATE)
        )

    for before in count:
        strike(beats[0] - before * 60 / bpm, cymbal(RATE, 0.02), 2)
    for time, period, (root, position) in zip(beats, [*periods, 0], rows, strict=True):
        if root is None:
            continue
        strike(time, instruments.kick(RATE) if position % 2 else instruments.snare(RATE), 0.9)
        strike(time, cymbal(RATE, 0.02 if period else 0.4), 1)
        strike(time + period / 2, cymbal(RATE, 0.02), 0.5)
        if notes and position % 2:
            strike(time, bass(RATE, 36 + key + root, 0.6), 1 if position == 1 else 0.6)
            for pitch in (60, 64, 67):
                strike(time, piano(RATE, pitch + key + root, 0.7), 1 if position == 1 else 0.5)
    return Performance(audio, beats, [row[1] for row in rows], Features(RATE, Settings()).process(audio))


def learned(performance, title="Opener", earlier=None, **hints):
    return learn_steps(performance.steps, RATE / 256, -256 / RATE, title, Hints(**hints), earlier)


@cache
def opener():
    return learned(play()).song


def follow(song, performance, beats=None, counted=True, **options):
    """The place of each beat, asked for 0.15 s ahead."""
    follower, heard, places = Follower(song, **options), 0, []
    hearing = Hearing()
    beats = performance.beats if beats is None else beats
    for number, time in enumerate(beats):
        while (heard + 1) * STEP_TIME < time - 0.15:
            follower.hear(hearing.rows(performance.steps[heard]), (heard + 1) * STEP_TIME)
            heard += 1
        period = beats[max(number, 1)] - beats[max(number, 1) - 1]
        places.append(follower.place(time, period, first=counted and not number))
    return places
