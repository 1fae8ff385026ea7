"""A click on every beat, mixed into the music as it streams by."""

import os
import sys
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from functools import cache
from pathlib import Path

import numpy as np
import soundfile

from rtbeat.dsp.arrays import Floats
from rtbeat.errors import RtbeatError
from rtbeat.timeline import Beat
from rtbeat.util.atomic_file import PathName, atomic_path

CLICK_LENGTH = 0.04  # seconds
CLICK_DECAY = 0.007  # seconds in which it falls by a factor of e
ACCENTED, PLAIN = (1760, 0.5), (1175, 0.35)  # Hz, and the share of full scale
MUSIC_GAIN = 0.5  # with a click of at most 0.5 the sum cannot clip
FORMATS = {".wav": "WAV", ".flac": "FLAC", ".aif": "AIFF", ".aiff": "AIFF", ".ogg": "OGG"}
LARGEST_WAV = 4e9  # bytes; longer files are written as RF64
WRITE_SIZE = 16_384  # samples; libsndfile's Vorbis encoder overflows the stack on long blocks


@cache
def click(rate: int, accented: bool = False) -> Floats:
    """A woodblock-like click that starts on its first sample; higher and louder if `accented`."""
    frequency, level = ACCENTED if accented else PLAIN
    times = np.arange(round(CLICK_LENGTH * rate)) / rate
    sound = (level * np.sin(2 * np.pi * frequency * times) * np.exp(-times / CLICK_DECAY)).astype(np.float32)
    sound.flags.writeable = False
    return sound


class ClickMixer:
    """Adds clicks to consecutive blocks of a stream."""

    def __init__(self, rate: int) -> None:
        self._rate = rate
        self._mixed = 0  # samples so far
        self._due: deque[tuple[int, Floats]] = deque()  # first sample and sound, in order of time

    def mix(self, block: Floats, beats: Iterable[Beat] = ()) -> Floats:
        """The next `block`, (n,) or (n, channels), with clicks. Give each beat by the block it falls in."""
        self._due.extend(
            (round(beat.time * self._rate), click(self._rate, beat.position == 1)) for beat in beats
        )
        start, end = self._mixed, self._mixed + len(block)
        mix: Floats = np.nan_to_num(block * np.float32(MUSIC_GAIN), copy=False)
        for first, sound in self._due:
            if first >= end:
                break
            low, high = max(first, start), min(first + len(sound), end)
            if low < high:
                mix.T[..., low - start : high - start] += sound[low - first : high - first]
        while self._due and self._due[0][0] + len(self._due[0][1]) <= end:
            self._due.popleft()
        self._mixed = end
        return mix.clip(-1, 1, out=mix)


def click_format(path: PathName) -> str:
    """The format that the suffix of `path` asks for. Call it early to refuse a bad name before any work."""
    try:
        return FORMATS[Path(path).suffix.lower()]
    except KeyError:
        raise RtbeatError(f"{path} names no audio format: end it in {', '.join(FORMATS)}") from None


@contextmanager
def click_track(
    path: PathName, rate: int, channels: int, duration: float | None = None
) -> Iterator[Callable[[Floats, Iterable[Beat]], None]]:
    """Yields `write(block, beats)`, which takes what `ClickMixer.mix` takes and writes the mix to `path`."""
    container = click_format(path)
    if container == "WAV" and (duration or 0) * rate * channels * 2 > LARGEST_WAV:
        container = "RF64"
    mixer = ClickMixer(rate)

    def write(block: Floats, beats: Iterable[Beat]) -> None:
        mix = mixer.mix(block, beats)
        for start in range(0, len(mix), WRITE_SIZE):
            file.write(mix[start : start + WRITE_SIZE])

    try:
        with (
            atomic_path(path) as draft,
            soundfile.SoundFile(_native_name(draft), "w", rate, channels, format=container) as file,
        ):
            yield write
    except soundfile.LibsndfileError as error:
        raise RtbeatError(
            f"{path} cannot be written ({error.error_string}): check the free space, or write a .wav"
        ) from None


def _native_name(path: Path) -> str | bytes:
    """`path` as soundfile needs it to open a name that is not valid text."""
    return str(path) if sys.platform == "win32" else os.fsencode(path)
