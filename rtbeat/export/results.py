"""Text files of results."""

from pathlib import Path

from rtbeat.errors import SettingError
from rtbeat.util.atomic_file import atomic_path
from rtbeat.util.suffixes import AUDIO_SUFFIXES

FORMAT_VERSION = 1  # of the JSON


def check_not_audio(path: Path) -> None:
    """`--json a.wav b.wav` is a slip that would destroy a recording."""
    if path.suffix.lower() in AUDIO_SUFFIXES:
        raise SettingError(f"{path} is named like a recording, but would hold no sound: choose another name")


def write_text(path: Path, text: str) -> None:
    with atomic_path(path) as draft:
        draft.write_text(text, encoding="utf-8", newline="\n")
