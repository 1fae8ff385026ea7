"""What the accuracy benchmark and the experiments share."""

import os
import sys
from collections.abc import Callable, Iterable, Sequence
from typing import NoReturn

import numpy as np

from rtbeat.audio.files.file import AudioFile
from rtbeat.cli.main import INTERRUPTED, limit_threads
from rtbeat.cli.options.corpus import work_through
from rtbeat.dsp.arrays import Floats
from rtbeat.dsp.channels import Downmixer
from rtbeat.errors import RtbeatError
from rtbeat.measure.annotations import Annotation
from rtbeat.measure.corpus import Clip
from rtbeat.measure.evaluation import Result
from rtbeat.util.text import printable
from scoring.tables import markdown


def load(clip: Clip) -> tuple[Floats, int, Annotation]:
    """The whole recording in mono, its rate, and its annotation."""
    annotation = clip.annotation()
    with AudioFile(clip.audio) as file:
        mixer = Downmixer(file.rate)
        samples = np.concatenate([mixer.process(block) for block in file.blocks(file.rate)])
    return samples, file.rate, clip.within(annotation, len(samples) / file.rate)


def results_of(work: Callable[[Clip], Result], clips: Sequence[Clip], jobs: int | None) -> list[Result]:
    """The results of the clips that can be read; the others are reported."""
    results = [result for _, result in work_through(work, clips, jobs) if not isinstance(result, RtbeatError)]
    if not results:
        raise RtbeatError("no recording could be scored: see the messages above")
    return results


def print_table(title: str, header: Sequence[str], rows: Iterable[Sequence[str]]) -> None:
    """In Markdown, ready for the docs."""
    print(f"\n{title}\n\n{markdown([header, *rows])}", end="", flush=True)


def run(main: Callable[[], None]) -> NoReturn:
    limit_threads()  # for the workers
    try:
        main()
    except RtbeatError as error:
        sys.exit(printable(str(error)))
    except BrokenPipeError:  # the reader has seen enough
        os._exit(0)
    except KeyboardInterrupt:
        sys.exit(INTERRUPTED)
    sys.exit()
