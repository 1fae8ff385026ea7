"""The place in the set, kept on the disk so that a run that is started again can offer it."""

import hashlib
import json
import time
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path

from rtbeat.config.song import Song
from rtbeat.errors import RtbeatError
from rtbeat.live.status import Status
from rtbeat.util.atomic_file import atomic_path

LIFETIME = 3600  # seconds since a song last began or ended, after which it is another gig
LARGEST = 1000  # bytes


class Bookmark:
    """A disk that fails costs the offer and nothing else. `keep` may wait for it."""

    def __init__(self, path: Path | None = None) -> None:
        from platformdirs import user_state_path

        self._path = path or user_state_path("rtbeat", appauthor=False) / "place.json"
        self._kept: tuple[tuple[Song, ...], int, bool] | None = None

    def offer(self, songs: Sequence[Song]) -> int | None:
        """The index at which a recent run was in this list, unless it had not begun."""
        with suppress(OSError, ValueError, KeyError, TypeError), self._path.open("rb") as file:
            kept = json.loads(file.read(LARGEST))
            # A computer without a clock may wake up in the past.
            if kept["list"] == _digest(songs) and time.time() - kept["time"] < LIFETIME:
                return next((index for index in range(len(songs)) if index == kept["song"]), None)
        return None

    def keep(self, status: Status) -> None:
        songs, current = status.set_list
        if not songs or current < 0 or (place := (songs, current, status.playing)) == self._kept:
            return
        self._kept = place
        with suppress(OSError, RtbeatError):
            if not (current or status.playing):
                self._path.unlink(missing_ok=True)
                return
            self._path.parent.mkdir(parents=True, exist_ok=True)
            with atomic_path(self._path) as draft:
                draft.write_text(json.dumps({"list": _digest(songs), "song": current, "time": time.time()}))


def _digest(songs: Sequence[Song]) -> str:
    """Of the titles alone, so that a corrected tempo makes no other list."""
    return hashlib.sha256(json.dumps([song.title for song in songs]).encode()).hexdigest()
