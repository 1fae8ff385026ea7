"""Run a performance from the command line: its signals and its printing."""

import argparse
import signal
import sys
from collections.abc import Callable, Iterator
from contextlib import closing, contextmanager, suppress
from typing import TYPE_CHECKING

from rtbeat.audio.source import Source
from rtbeat.cli.streams import messages, write_line
from rtbeat.cli.views import controls_and_views, has_view
from rtbeat.cli.wiring import wire
from rtbeat.export.lines import FORMATS
from rtbeat.live.assembly import Repertoire
from rtbeat.live.bookmark import Bookmark
from rtbeat.live.callbacks import Callbacks
from rtbeat.live.events import Begin, OnEvent
from rtbeat.live.faults import Subject
from rtbeat.live.options import Options
from rtbeat.live.output_process import ROUND
from rtbeat.live.performance import Performance
from rtbeat.live.status import BlockTiming, Status
from rtbeat.process.awake import keep_awake
from rtbeat.timeline import Beat
from rtbeat.util.text import printable

if TYPE_CHECKING:
    from rtbeat.audio.devices.speaker import Speaker

STDOUT = Subject("Standard output")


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
    on_event: OnEvent | None = None,
    begin: Begin | None = None,
    repertoire: Repertoire | None = None,
    on_start: Callable[[Performance], object] = lambda performance: None,
) -> None:
    """Until the source ends or `KeyboardInterrupt`. `on_start` is called before anything is opened."""
    options: Options = args.options
    browse = args.command == "demo" or (args.command == "listen" and not options.outputs)
    view, line_of = has_view(options), FORMATS[options.format or "text"]
    only_prints = not (options.outputs or on_block or on_event or options.has_page or options.learn)
    failing = False

    def print_beat(beat: Beat) -> None:
        nonlocal failing
        try:
            write_line(sys.__stdout__, line_of(beat))
        except OSError as error:
            if not only_prints:
                failing = True
                performance.faults.set(STDOUT, f"closed ({error.strerror}); the clock goes on")
            elif isinstance(error, BrokenPipeError):  # the reader has seen enough
                performance.stop()
            else:
                raise
        else:
            if failing:
                failing = False
                performance.faults.set(STDOUT, None)

    with messages() as say:
        performance, setup = wire(
            args,
            source,
            begin,
            repertoire,
            report=lambda line: view or say(line),
            callbacks=Callbacks(None if view else print_beat, wants_sections=options.format == "jsonl"),
            listener=STDOUT,
            on_block=on_block,
            on_event=on_event,
        )
        on_start(performance)
        setup.book.report = say
        bookmark = Bookmark() if args.command == "listen" else None
        with (
            closing(setup.book),
            suppress(KeyboardInterrupt),
            keep_awake(),
            performance,
            controls_and_views(options, performance, setup, browse=browse) as watch_page,
        ):
            if not view:
                say(_greeting(performance, source))
                if offer := _offer(performance.status()):
                    say(offer)
            while not performance.wait(ROUND):
                watch_page()
                setup.remove_late_twins(setup.scan)
                if bookmark and setup.songs:
                    bookmark.keep(performance.status())
                if speaker:
                    performance.faults.set(Subject("Audio output"), speaker.problem)


def _offer(status: Status) -> str | None:
    if status.offered is None:
        return None
    song = f"song {status.offered + 1}, {printable(status.set_list.songs[status.offered].title)}"
    return f"the last run was at {song}: `previous` goes back there, and `next` to the top of the set"


def _greeting(performance: Performance, source: Source) -> str:
    status = performance.status()
    doing = "following" if source.recorded else "listening to"
    latency = f", allowing for {status.latency * 1000:.1f} ms of latency" if status.latency else ""
    return f"{doing} {status.input_name} at {status.rate} Hz{latency} (Ctrl-C ends)"
