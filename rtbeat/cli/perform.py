"""Run a performance from the command line: its signals, its printing and its stage."""

import argparse
import os
import signal
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from typing import TYPE_CHECKING

from rtbeat.audio.source import Source
from rtbeat.cli.live_options import live_outputs
from rtbeat.cli.stage_options import has_view, open_stage
from rtbeat.cli.tracker_options import tracker_settings
from rtbeat.courier import Courier
from rtbeat.live.output_process import ROUND
from rtbeat.live.performance import EXIT_PATIENCE, Performance
from rtbeat.live.status import BlockTiming
from rtbeat.outputs.lines import FORMATS
from rtbeat.timeline import Beat

if TYPE_CHECKING:
    from rtbeat.audio.speaker import Speaker

STDOUT = "Standard output"


@contextmanager
def until_interrupted() -> Iterator[None]:
    """Ctrl-C, SIGTERM or a closed terminal ends the block in good order."""
    numbers = [getattr(signal, name) for name in ("SIGINT", "SIGTERM", "SIGBREAK") if hasattr(signal, name)]
    if sys.platform != "win32" and signal.getsignal(signal.SIGHUP) != signal.SIG_IGN:  # as under nohup
        numbers.append(signal.SIGHUP)

    def interrupt(*_: object) -> None:
        for number in numbers:  # a second one must not cut the goodbyes short
            signal.signal(number, lambda *_: None)
        raise KeyboardInterrupt

    before = {number: signal.signal(number, interrupt) for number in numbers}
    try:
        with suppress(KeyboardInterrupt):
            yield
    finally:
        for number, handler in before.items():
            if signal.getsignal(number) is interrupt:
                signal.signal(number, handler)


def perform(
    args: argparse.Namespace,
    source: Source,
    *,
    speaker: "Speaker | None" = None,
    on_block: Callable[[BlockTiming], None] | None = None,
) -> None:
    """Until the source ends or `KeyboardInterrupt`."""
    outputs, view, line_of = live_outputs(args), has_view(args), FORMATS[args.format or "text"]
    only_prints = not (outputs or on_block or args.web or args.web_address)

    def print_beat(beat: Beat) -> None:
        try:
            _write(1, line_of(beat))
            performance.faults.set(f"{STDOUT} stream", None)
        except OSError as error:
            if only_prints and isinstance(error, BrokenPipeError):  # the reader has seen enough
                performance.stop()
            elif only_prints:
                raise
            else:
                performance.faults.set(f"{STDOUT} stream", f"closed ({error.strerror}); the clock goes on")

    with _messages() as say:
        performance = Performance(
            source,
            tracker_settings(args),
            outputs,
            offset=args.offset,
            transport=args.transport,
            report=lambda line: view or say(line),
            on_beat=None if view else print_beat,
            listener=STDOUT,
            on_block=on_block,
        )
        with suppress(KeyboardInterrupt), performance, open_stage(args, performance):
            if not view:
                say(_greeting(performance, source))
            while not performance.wait(ROUND):
                if speaker:
                    performance.faults.set("Audio output", speaker.problem)


def _greeting(performance: Performance, source: Source) -> str:
    status = performance.status()
    doing = "following" if source.recorded else "listening to"
    latency = f", allowing for {status.latency * 1000:.1f} ms of latency" if status.latency else ""
    return f"{doing} {status.input_name} at {status.rate} Hz{latency} (Ctrl-C ends)"


@contextmanager
def _messages() -> Iterator[Callable[[str], None]]:
    """Lines for standard error, which can block just as standard output can."""

    def write(line: str) -> None:
        with suppress(OSError):
            _write(2, f"rtbeat: {line}")

    courier = Courier(write)
    try:
        yield courier.post
    finally:
        courier.close(EXIT_PATIENCE)


def _write(descriptor: int, line: str) -> None:
    """Past `sys.stdout` and `sys.stderr`: a thread blocked inside one of them would hang the exit."""
    data = f"{line}\n".encode(getattr(sys.stderr, "encoding", None) or "utf-8", "backslashreplace")
    while data:
        data = data[os.write(descriptor, data) :]
