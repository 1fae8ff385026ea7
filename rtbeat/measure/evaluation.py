"""Run an engine or a method over annotated recordings, several at a time."""

import io
import multiprocessing
import os
import signal
from collections import Counter
from collections.abc import Callable, Generator, Iterator, Sequence
from concurrent.futures import BrokenExecutor, ProcessPoolExecutor
from functools import partial
from typing import Any, TypeVar

import numpy as np

from rtbeat.audio.files.file import AudioFile
from rtbeat.dsp.arrays import Floats
from rtbeat.errors import RtbeatError
from rtbeat.live.dry_run import DryRun
from rtbeat.live.events import Audio, Begin
from rtbeat.measure.accuracy import WARM_UP, Scores, score
from rtbeat.measure.annotations import Annotation
from rtbeat.measure.corpus import Clip
from rtbeat.measure.sequencer import Messages, sequencer_scores
from rtbeat.offline import analyze
from rtbeat.offline.recording import BLOCK, check_duration
from rtbeat.outputs.midi_clock.clock import MidiClock
from rtbeat.outputs.midi_clock.log import MidiLog
from rtbeat.outputs.transport import TransportMode, TransportOptions
from rtbeat.settings import Settings
from rtbeat.timeline import Beat
from rtbeat.tracker import BeatTracker

Result = TypeVar("Result")

MOST_JOBS = 61  # Windows allows no more


def find_beats(blocks: Iterator[Floats], rate: int, options: dict[str, Any]) -> list[Beat]:
    """The beats from `offline.analyze` if `options` name a method, and otherwise from a `BeatTracker`."""
    if "method" in options:
        return analyze(blocks, rate, **options).beats
    tracker = BeatTracker(rate, **options)
    return [beat for block in blocks for beat in tracker.process(block)]


def beats_and_clock(
    blocks: Iterator[Floats], rate: int, settings: Settings, mode: TransportMode = "auto"
) -> tuple[list[Beat], Messages]:
    """The beats of a live run, and what it would send to a MIDI output."""
    log = io.StringIO()
    run = DryRun(Begin(rate, settings, TransportOptions(mode)), MidiLog(MidiClock()), log.write)
    beats = [beat for block in blocks for beat in run.apply(Audio(block))]
    run.finish()
    rows = (line.split("\t") for line in log.getvalue().splitlines())
    return beats, [(float(time), bytes.fromhex(message)) for time, message in rows]


def score_beats(annotation: Annotation, beats: Sequence[Beat], *, has_bars: bool) -> Scores:
    downbeats = np.array([beat.time for beat in beats if beat.position == 1]) if has_bars else None
    meters = Counter(beat.meter for beat in beats if beat.meter and beat.time >= WARM_UP)
    meter = max(meters, key=meters.__getitem__, default=0 if has_bars else None)
    return score(annotation, np.array([beat.time for beat in beats]), downbeats, meter)


def finds_bars(options: dict[str, Any]) -> bool:
    """Whether `find_beats` gives bar positions, which only the learned model hears."""
    return bool(options.get("model", True)) and options.get("method", "smooth") == "smooth"


def evaluate(clip: Clip, options: dict[str, Any], mode: TransportMode = "auto") -> Scores:
    annotation, samples = clip.annotation(), 0

    def blocks() -> Iterator[Floats]:
        nonlocal samples
        for block in file.blocks(BLOCK):
            samples += len(block)
            check_duration(max(file.duration or 0, samples / file.rate), str(clip.audio))
            yield block

    with AudioFile(clip.audio) as file:
        if "method" in options:
            beats, messages = find_beats(blocks(), file.rate, options), None
        else:
            beats, messages = beats_and_clock(blocks(), file.rate, Settings(**options), mode)
    annotation = clip.within(annotation, samples / file.rate)
    scores = score_beats(annotation, beats, has_bars=finds_bars(options))
    if messages is None:
        return scores
    return scores | sequencer_scores(annotation, messages, Settings(**options).quarters)


def for_each(
    work: Callable[[Clip], Result], clips: Sequence[Clip], jobs: int | None
) -> Generator[Result | RtbeatError, None, None]:
    """The result of `work` on each clip, in order, or why there is none. `jobs` defaults to every core."""
    attempt = partial(_attempt, work)
    jobs = min(jobs or os.cpu_count() or 1, len(clips), MOST_JOBS)
    if jobs == 1:
        yield from map(attempt, clips)
        return
    others = set(multiprocessing.active_children())
    pool = ProcessPoolExecutor(jobs, multiprocessing.get_context("spawn"))
    try:
        # Workers inherit this as they start, and so leave Ctrl-C to us.
        handler = signal.signal(signal.SIGINT, signal.SIG_IGN)
        try:
            results = pool.map(attempt, clips)
        finally:
            signal.signal(signal.SIGINT, handler)
        yield from results
    except BrokenExecutor:
        raise RtbeatError("a worker was killed, perhaps for want of memory: try fewer --jobs") from None
    finally:
        workers = set(multiprocessing.active_children()) - others
        pool.shutdown(wait=False, cancel_futures=True)
        for worker in workers:
            worker.terminate()


def _attempt(work: Callable[[Clip], Result], clip: Clip) -> Result | RtbeatError:
    try:
        return work(clip)
    except RtbeatError as error:
        return error
