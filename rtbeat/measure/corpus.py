"""A folder of annotated recordings."""

from collections import defaultdict
from pathlib import Path
from typing import NamedTuple

from rtbeat.audio.files.folder import files_below, recordings_below
from rtbeat.errors import RtbeatError
from rtbeat.measure.accuracy import WARM_UP, scored_part
from rtbeat.measure.annotations import Annotation, read_annotation

ANNOTATION_SUFFIXES = (".beats", ".txt", ".lab", ".csv", ".tsv")


class Clip(NamedTuple):
    name: str  # the recording's path within the folder
    audio: Path
    annotations: list[Path]  # the files that are named after it

    def annotation(self) -> Annotation:
        """Read the one annotation. A name that says "beats" is trusted over the others."""
        named = [path for path in self.annotations if ".beats" in path.name.lower()]
        first, *others = named or self.annotations
        if others:
            raise RtbeatError(
                f"{first} and {others[0]} both fit {self.name}: remove one, or end one in .beats"
            )
        return read_annotation(first)

    def within(self, annotation: Annotation, duration: float) -> Annotation:
        """The part of `annotation` that a recording of `duration` seconds covers."""
        beats, downbeats = (times if times is None else times[times < duration] for times in annotation)
        if beats is None or len(scored_part(beats)) < 2:
            raise RtbeatError(
                f"{self.audio} has under two annotated beats between {WARM_UP:g} s, where scoring starts, "
                f"and its end at {duration:.1f} s: give a longer recording, or check the annotation"
            )
        return Annotation(beats, downbeats)


def find_clips(folder: Path, annotations: Path | None = None) -> tuple[list[Clip], list[Path]]:
    """The recordings in and below `folder` that have annotations, and those that have none.

    `song.wav` goes with `song.beats`, `song.beats.txt`, `song.wav.csv` and the like, which lie beside it
    or anywhere below `annotations`.
    """
    for given in (annotations or folder, folder):
        if not given.is_dir():
            state = "is not a folder" if given.exists() else "does not exist"
            raise RtbeatError(f"{given} {state}: give a folder of recordings and annotations")
    by_name = defaultdict(list)
    for path in files_below(annotations or folder):
        if path.suffix.lower() in ANNOTATION_SUFFIXES:
            by_name[path.stem.lower().removesuffix(".beats")].append(path)
    clips, bare = [], []
    for audio in recordings_below(folder):
        name = audio.relative_to(folder)
        named = by_name[audio.stem.lower()] + by_name[audio.name.lower()]
        beside = [path for path in named if path.parent == (annotations or folder) / name.parent]
        if found := beside or (named if annotations else []):
            clips.append(Clip(name.as_posix(), audio, found))
        else:
            bare.append(audio)
    if not clips:
        lacking = f"no annotations for its {len(bare)} recordings" if bare else "no recordings"
        suffixes = ", ".join(ANNOTATION_SUFFIXES)
        raise RtbeatError(f"{folder} holds {lacking}: beside each song.wav put its beats in song{suffixes}")
    return clips, bare
