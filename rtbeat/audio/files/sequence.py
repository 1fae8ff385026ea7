"""Several files, one after another, as one stream."""

from collections.abc import Iterator, Sequence
from contextlib import ExitStack
from pathlib import Path
from typing import Protocol, Self

from rtbeat.audio.resample import Resampler
from rtbeat.dsp.arrays import Floats
from rtbeat.dsp.channels import Downmixer


class SoundFile(Protocol):
    """An `AudioFile`, or something that is used like one."""

    name: str
    path: Path
    rate: int
    channels: int

    @property
    def duration(self) -> float | None: ...

    def blocks(self, size: int) -> Iterator[Floats]: ...

    def __enter__(self) -> Self: ...

    def __exit__(self, *_: object) -> None: ...


class FileSequence:
    """A context manager, which tries every file at once so that none fails halfway through a run.

    The stream has the highest of their rates, and is mono unless all have the same channels.
    """

    def __init__(self, files: Sequence[SoundFile]) -> None:
        self._files = files
        self._kept_open: set[int] = set()  # indices

    def __enter__(self) -> Self:
        durations = []
        with ExitStack() as cleanup:
            for index, file in enumerate(self._files):
                with ExitStack() as opened:
                    durations.append(opened.enter_context(file).duration)
                    if index == 0 or file.name != str(file.path) or not file.path.is_file():
                        self._kept_open.add(index)  # a pipe cannot be opened again
                        cleanup.push(opened.pop_all())
            self._cleanup = cleanup.pop_all()
        first, *others = self._files
        self.name = f"{first.name} and {len(others)} more" if others else first.name
        channels = {file.channels for file in self._files}
        self.rate = max(file.rate for file in self._files)
        self.channels = channels.pop() if len(channels) == 1 else 1
        self.duration = None if None in durations else sum(filter(None, durations))
        return self

    def __exit__(self, *_: object) -> None:
        self._cleanup.close()

    def blocks(self, size: int) -> Iterator[Floats]:
        """Float32 of shape (n, channels), where n is about `size` or less."""
        for index, file in enumerate(self._files):
            with ExitStack() as opened:
                if index not in self._kept_open:
                    opened.enter_context(file)
                mixer, resampler = Downmixer(file.rate), Resampler(file.rate, self.rate)
                for block in file.blocks(size * file.rate // self.rate):
                    yield resampler.process(
                        block if file.channels == self.channels else mixer.process(block)[:, None]
                    )
