"""The files in a folder of music."""

from collections.abc import Iterator
from pathlib import Path

from rtbeat.util.suffixes import AUDIO_SUFFIXES


def files_below(folder: Path) -> Iterator[Path]:
    """Those in `folder` and its subfolders that are not hidden, in order of name."""
    for path in sorted(folder.rglob("*")):
        hidden = any(part.startswith(".") for part in path.relative_to(folder).parts)
        if not hidden and (path.is_file() or not path.exists()):  # a broken link is reported when it is read
            yield path


def recordings_below(folder: Path) -> list[Path]:
    return [path for path in files_below(folder) if path.suffix.lower() in AUDIO_SUFFIXES]
