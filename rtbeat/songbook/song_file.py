"""A song's file: a ZIP archive of `song.json` and the two tables of its `Sound`, in signed bytes."""

import hashlib
import json
import re
import unicodedata
import zipfile
import zlib
from dataclasses import asdict
from pathlib import Path
from typing import Any

import numpy as np

from rtbeat.errors import RtbeatError, check_range
from rtbeat.songbook.song import CORRECTIONS, LONGEST_RECORDING, LearnedSong, Section, SectionCue
from rtbeat.songbook.sound import CHROMA, STEP_TIME, STROKES, Sound
from rtbeat.util.atomic_file import atomic_path

FORMAT_VERSION = 1
SUFFIX = ".rtsong"
LARGEST_PART = 1_000_000  # bytes; the longest song needs a third of it
STEM_LENGTH, DIGEST_LENGTH = 40, 10  # characters
APOSTROPHES = str.maketrans(dict.fromkeys("\N{RIGHT SINGLE QUOTATION MARK}\N{ACUTE ACCENT}`", "'"))
DAMAGE = (
    zipfile.BadZipFile,
    zlib.error,
    EOFError,
    ValueError,
    TypeError,
    LookupError,
    RuntimeError,
    OverflowError,
    AttributeError,
)


def title_key(title: str) -> str:
    """Equal for titles that differ only in case, spacing or the way in which a letter is coded."""
    return " ".join(unicodedata.normalize("NFKC", title.translate(APOSTROPHES)).casefold().split())


def file_name(title: str) -> str:
    """Plain letters that any disk takes, and a digest that keeps different titles apart."""
    key = title_key(title)
    letters = unicodedata.normalize("NFKD", key).encode("ascii", "ignore").decode()
    stem = "-".join(re.findall("[a-z0-9]+", letters))[:STEM_LENGTH].rstrip("-") or "song"
    return f"{stem}-{hashlib.sha256(key.encode()).hexdigest()[:DIGEST_LENGTH]}{SUFFIX}"


def write_song(path: Path, song: LearnedSong) -> None:
    fields = {
        "format": FORMAT_VERSION,
        "title": song.title,
        "count_in": song.count_in,
        "count_pace": song.count_pace,
        "timecode": song.timecode,
        "corrected": sorted(song.corrected),
        "sections": [asdict(section) for section in song.sections],
        "lines": song.lines,
        "beats": song.beats.tolist(),
        "start": song.sound.start,
        "step_time": song.sound.step_time,
    }
    with atomic_path(path) as draft, zipfile.ZipFile(draft, "w") as archive:
        archive.writestr("song.json", json.dumps(fields))
        archive.writestr("chroma", song.sound.chroma.tobytes())
        archive.writestr("strokes", song.sound.strokes.tobytes())


def read_song(path: Path) -> LearnedSong:
    try:
        if not path.is_file():  # opening a pipe would wait for good
            raise RtbeatError(f"{path} is not a file: move it out of the songbook")
        with zipfile.ZipFile(path) as archive:
            fields = json.loads(_part(archive, "song.json"))
            if fields["format"] > FORMAT_VERSION:
                raise RtbeatError(
                    f"{path} is from a newer rtbeat (format {fields['format']}): upgrade rtbeat"
                )
            return _song(fields, _part(archive, "chroma"), _part(archive, "strokes"))
    except OSError as error:
        raise RtbeatError(f"{path} cannot be read ({error.strerror or error}): check the file") from None
    except DAMAGE:
        raise RtbeatError(f"{path} is damaged: restore it, or delete it and learn the song again") from None


def _part(archive: zipfile.ZipFile, name: str) -> bytes:
    with archive.open(name) as part:
        content = part.read(LARGEST_PART + 1)
    check_range(name, len(content), (1, LARGEST_PART))
    return content


def _song(fields: dict[str, Any], chroma: bytes, strokes: bytes) -> LearnedSong:
    sound = Sound(
        np.frombuffer(chroma, np.int8).reshape(-1, CHROMA),
        np.frombuffer(strokes, np.int8).reshape(-1, STROKES),
        check_range("start", fields["start"], (0, LONGEST_RECORDING)),
        check_range("step_time", fields["step_time"], (0.9 * STEP_TIME, 1.1 * STEP_TIME)),
    )
    sections = tuple(
        Section(each["bar"], each["name"], SectionCue(**each["cue"]) if each["cue"] is not None else None)
        for each in fields["sections"]
    )
    beats = np.array(fields["beats"], float).reshape(len(fields["beats"]))
    corrected = CORRECTIONS & frozenset(fields["corrected"])
    lines, count_in, timecode = tuple(fields["lines"]), fields["count_in"], fields["timecode"]
    pace = fields.get("count_pace", 1.0)
    return LearnedSong(fields["title"], beats, lines, sections, sound, count_in, corrected, timecode, pace)
