"""Which song is being played: a local alignment (Smith and Waterman) of its notes with each learned one's."""

from collections.abc import Iterable, Mapping
from weakref import WeakKeyDictionary

import numpy as np
from numpy.typing import NDArray

from rtbeat.dsp.arrays import Floats
from rtbeat.engines.features import Step
from rtbeat.songbook.song import LearnedSong
from rtbeat.songbook.song_file import title_key
from rtbeat.songbook.sound import CHROMA, FAINT_CHROMA, STEP_TIME, Hearing, directions, transposed

ROWS = 3  # of chroma in a frame: 0.28 s
FRAME_TIME = 2 * ROWS * STEP_TIME
SPAN = 80.0  # seconds of each song, from its start, which hold a verse and a chorus
# A score is a sum of cosines, each less `CHANCE_LIKENESS`.
CHANCE_LIKENESS = 0.2
WARP_COST = 0.5  # of a frame that is held or left out, as at another tempo
NAMING_SCORE, NAMING_LEAD = 9.5, 3.0  # the least, and the least over any other song's
HIGHEST_SCORE = 2 * NAMING_SCORE  # so that a song gives way to the next in a medley
GAP = 2  # frames between songs, which no path crosses
FULL_SCALE = 127
_OPENINGS: WeakKeyDictionary[LearnedSong, NDArray[np.int8]] = WeakKeyDictionary()


class Recogniser:
    """Needs no beats. The same steps always give the same song.

    `transpose` gives semitones by title, for songs that are played higher than they were rehearsed.
    """

    def __init__(self, songs: Iterable[LearnedSong], transpose: Mapping[str, int] | None = None) -> None:
        self._songs = list(songs)
        shifts = {title_key(title): shift for title, shift in (transpose or {}).items()}
        openings = [
            transposed(_opening(song), shifts.get(title_key(song.title), 0)).T for song in self._songs
        ]
        *starts, count = np.cumsum([0, *(each.shape[1] + GAP for each in openings)]).tolist()
        self._starts, self._frames = np.array(starts, int), np.zeros((CHROMA, count), np.float32)
        self._gaps = (self._starts[:, None] + np.arange(GAP)).ravel()
        for start, frames in zip(starts, openings, strict=True):
            self._frames[:, start + GAP : start + GAP + frames.shape[1]] = frames / FULL_SCALE
        self._hearing = Hearing()
        self._rows: list[Floats] = []
        self._scores = np.zeros(count, np.float32)
        self.song: LearnedSong | None = None

    def reset(self) -> None:
        """The song has ended."""
        self._scores[:] = 0
        self.song = None

    def hear(self, step: Step) -> LearnedSong | None:
        """Take in every step. A song stays named until another is, or until `reset`."""
        if self._songs and (chroma := self._hearing.chroma(step)) is not None:
            self._rows.append(chroma)
            if len(self._rows) == ROWS:
                self._align(directions(np.mean(self._rows, axis=0, dtype=np.float32), FAINT_CHROMA))
                self._rows.clear()
        return self.song

    def _align(self, frame: Floats) -> None:
        scores = self._scores
        paths = np.maximum(scores[2:], scores[:-2])
        paths -= WARP_COST
        np.maximum(paths, scores[1:-1], out=paths)
        paths += (frame @ self._frames)[2:]
        paths -= CHANCE_LIKENESS
        np.clip(paths, 0, HIGHEST_SCORE, out=scores[2:])
        scores[self._gaps] = 0
        if scores.max() >= NAMING_SCORE:
            best = np.maximum.reduceat(scores, self._starts)
            if (best > best.max() - NAMING_LEAD).sum() == 1:
                self.song = self._songs[best.argmax()]


def _opening(song: LearnedSong) -> NDArray[np.int8]:
    """Its frames are kept, so that a change of one song in a large book holds up no beat."""
    if song not in _OPENINGS:
        edges = np.arange(song.beats[0], min(song.beats[0] + SPAN, song.beats[-1]), FRAME_TIME)
        frames = directions(song.sound.between(edges)[0], FAINT_CHROMA)
        _OPENINGS[song] = np.rint(frames * FULL_SCALE).astype(np.int8)
    return _OPENINGS[song]
