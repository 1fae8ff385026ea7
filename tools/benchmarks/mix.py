"""Mix a folder of annotated songs as a DJ would, and score settings on the mixes."""

import argparse
from collections.abc import Iterator, Sequence
from fractions import Fraction
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from scipy.signal import resample_poly
from scoring.corpus import load
from scoring.tables import Table, check_page, markdown, update_page

from rtbeat import BeatTracker
from rtbeat.cli.options.corpus import annotated_clips
from rtbeat.dsp.arrays import Floats
from rtbeat.errors import RtbeatError
from rtbeat.measure.accuracy import f_measure, scored_part
from rtbeat.measure.corpus import Clip

TABLE = "mix"  # its name in docs/dj.md
RATE = 22_050
METER, PHRASE = 4, 32  # beats; two songs overlap for a phrase
PITCH_RANGE = 1.08  # the most that a deck speeds a song up or slows it down
WOBBLE = 0.02  # seconds from a steady grid beyond which a song cannot be beat-matched
FEWEST_SONGS = 3
RANGE = 0.15  # of the tempo, either way
SETTINGS: dict[str, dict[str, Any]] = {
    "none": {},
    "`--bpm-range`": {"bpm_range": ...},
    "`--bpm-range --meter 4`": {"bpm_range": ..., "meter": METER},
    "`--bpm-range --meter 4 --follow tight`": {"bpm_range": ..., "meter": METER, "follow": "tight"},
}


class Song(NamedTuple):
    clip: Clip
    start: float  # seconds, of the first downbeat
    bpm: float
    beats: int  # whole phrases of them


def song_of(clip: Clip) -> Song | None:
    """None unless it has two phrases in 4/4 at one tempo."""
    beats, downbeats = clip.annotation()
    if downbeats is None:
        return None
    beats = beats[beats >= downbeats[0]]
    count = (len(beats) - 1) // PHRASE * PHRASE
    if count < 2 * PHRASE or not np.array_equal(beats[:count:METER], downbeats[: count // METER]):
        return None
    period, start = np.polyfit(numbers := np.arange(count), beats[:count], 1)
    steady = np.abs(start + period * numbers - beats[:count]).max() < WOBBLE
    return Song(clip, start, 60 / period, count) if steady else None


def sets_of(songs: Sequence[Song]) -> Iterator[tuple[float, list[Song]]]:
    """Tempi, each with the songs that can be pitched to it, the fullest first."""
    left = list(songs)
    while left:
        near = [[song for song in left if 1 <= song.bpm / low.bpm <= PITCH_RANGE**2] for low in left]
        if len(chosen := max(near, key=len)) < FEWEST_SONGS:
            return
        bpms = [song.bpm for song in chosen]
        yield round((min(bpms) * max(bpms)) ** 0.5), chosen
        left = [song for song in left if song not in chosen]


def mix(songs: Sequence[Song], bpm: float) -> tuple[Floats, Floats]:
    """The samples and the beats, of which the first begins a bar."""
    period, count = 60 / bpm, sum(song.beats - PHRASE for song in songs) + PHRASE
    mixed, first = np.zeros(round(count * period * RATE) + 1, np.float32), 0
    for song in songs:
        samples, rate, _ = load(song.clip)
        ratio = Fraction(RATE / rate * song.bpm / bpm).limit_denominator(5000)
        samples = resample_poly(samples[max(round(song.start * rate), 0) :], *ratio.as_integer_ratio())
        samples = samples[: int(song.beats * period * RATE)]
        beat = np.arange(len(samples)) / (period * RATE)
        rise = beat if first else np.inf
        power = np.clip(np.minimum(rise, song.beats - beat) / PHRASE, 0, 1)
        start = round(first * period * RATE)
        mixed[start : start + len(samples)] += 0.1 * samples / (samples.std() or 1) * np.sqrt(power)
        first += song.beats - PHRASE
    return mixed, np.arange(count) * period


def score(samples: Floats, truth: Floats, bpm: float, options: dict[str, Any]) -> tuple[float, float]:
    """The F-measures of the beats and of the downbeats."""
    if "bpm_range" in options:
        options = options | {"bpm_range": (bpm * (1 - RANGE), bpm * (1 + RANGE))}
    beats = BeatTracker(RATE, **options).process(samples)
    times, ones = (
        np.array([beat.time for beat in beats]),
        np.array([beat.position == 1 for beat in beats], bool),
    )
    return (
        f_measure(scored_part(truth), scored_part(times)),
        f_measure(scored_part(truth[::METER]), scored_part(times[ones])),
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path, help="songs, each with its beats and bars in a file of its name")
    parser.add_argument("--update", type=Path, metavar="PAGE", help="also put the table into docs/dj.md")
    args = parser.parse_args()
    if args.update:
        check_page(args.update, [TABLE])
    clips, scores, minutes = annotated_clips(args.folder), [], []
    for bpm, songs in sets_of([song for clip in clips if (song := song_of(clip))]):
        samples, truth = mix(songs, bpm)
        minutes.append(len(samples) / RATE / 60)
        print(f"{len(songs)} of {len(clips)} songs at {bpm} BPM: {minutes[-1]:.0f} minutes", flush=True)
        scores.append([score(samples, truth, bpm, options) for options in SETTINGS.values()])
    if not scores:
        raise RtbeatError(
            f"a mix needs {FEWEST_SONGS} steady songs in 4/4 at like tempi: add annotated songs"
        )
    table: Table = [("Settings", "Beats", "Bars")]
    for name, means in zip(SETTINGS, np.average(scores, axis=0, weights=minutes), strict=True):
        table.append([name, *(f"{mean:.0%}" for mean in means)])
    print(f"\n{markdown(table)}", end="")
    if args.update:
        update_page(args.update, {TABLE: table})
