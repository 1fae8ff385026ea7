"""The files to learn from, and a score drawn from them."""

import csv
import zlib
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from rtbeat.errors import RtbeatError
from training import arrange, drum_parts, genres, piano
from training.score import Score, UnusableError
from training.songs import song_excerpt
from training.styles import style_excerpt

HELD_OUT_SHARE = 25  # one file in this many is kept for choosing checkpoints
SHARES = {
    "song": 0.62,
    "style": 0.07,
    "loop": 0.11,
    "drummer": 0.045,
    "pulse": 0.025,
    "pianist": 0.05,
    "score": 0.08,
    "upstrokes": 0,  # these get a shard of their own
}
TEMPI = (50, 225)  # BPM
SPARE = 1.45  # times the music that a clip needs, which leaves room for a faster tempo or fewer beats
MOST_DRAWS = 200


@dataclass(frozen=True)
class Material:
    songs: list[Path]
    drummers: list[Path]
    pianists: list[Path]
    scores: list[Path]
    rooms: list[Path]
    labels: list[Path]  # of recordings
    only: str | None = None  # the one kind of music to draw
    oscillators: float = 0  # the share of clips played on a plain synthesiser

    def split(self, held_out: bool) -> "Material":
        def pick(paths: list[Path]) -> list[Path]:
            names = (
                f"{path.parent.name}/{path.name}" if paths is self.pianists else path.name for path in paths
            )
            kept = [(zlib.crc32(name.encode()) % HELD_OUT_SHARE == 0) == held_out for name in names]
            return [path for path, keep in zip(paths, kept, strict=True) if keep] or paths

        return replace(self, **{name: pick(each) for name, each in vars(self).items() if type(each) is list})


def files_in(folder: Path | None, *patterns: str) -> list[Path]:
    if folder is None:
        return []
    paths = sorted(path for pattern in patterns for path in folder.rglob(pattern))
    if not paths:
        raise RtbeatError(f"{folder} holds no {patterns[0]} files: give a folder that does")
    return paths


def without_test_split(folder: Path | None) -> list[Path]:
    """The drummers' takes, less those that the Groove MIDI Dataset's `info.csv` sets aside for testing."""
    paths = files_in(folder, "*.mid", "*.midi")
    if not (folder and (folder / "info.csv").exists()):
        return paths
    with (folder / "info.csv").open() as file:
        tests = {folder / row["midi_filename"] for row in csv.DictReader(file) if row["split"] == "test"}
    return [path for path in paths if path not in tests]


def draw_score(material: Material, seconds: float, rng: np.random.Generator) -> Score:
    """At least `seconds` of music."""
    files = {
        "song": material.songs,
        "drummer": material.drummers,
        "pianist": material.pianists,
        "score": material.scores,
    }
    kind = material.only or str(rng.choice(list(SHARES), p=list(SHARES.values())))
    kind = kind if files.get(kind, True) else "loop"
    for _ in range(MOST_DRAWS):
        try:
            path = genres.one_of(files[kind], rng) if kind in files else None
            score = arrange.in_any_meter(score_of(kind, path, material, SPARE * seconds, rng), rng)
        except UnusableError:
            continue
        if score.beat_count * 60 / score.bpm > 1.05 * seconds and TEMPI[0] <= score.bpm <= TEMPI[1]:
            return score
    raise RtbeatError(
        f"no usable {kind} in {MOST_DRAWS} draws: give files of a minute or more that follow their tempo map"
    )


def score_of(
    kind: str, path: Path | None, material: Material, seconds: float, rng: np.random.Generator
) -> Score:
    match kind:
        case "song":
            return arrange.rearranged(song_excerpt(path, 1.2 * seconds, rng), material.drummers, rng)
        case "drummer":
            return drum_parts.performance(path, seconds * TEMPI[1] / 60, rng)
        case "pianist":
            score = piano.excerpt_of(piano.read_performance(path), seconds, rng)
            return arrange.chamber_version(score, rng) if rng.random() < 0.4 else score
        case "score":
            return arrange.chamber_version(
                piano.excerpt_of(piano.read_musicxml(path, rng), seconds, rng), rng
            )
    made_up = {"loop": genres.loop_song, "pulse": genres.bare_pulse, "upstrokes": genres.upstrokes}
    return made_up.get(kind, style_excerpt)(seconds, rng)
