"""`rtbeat replay`: follow a file as a stream, as fast as possible or in real time."""

import argparse
from collections.abc import Callable, Iterator
from contextlib import ExitStack, closing, contextmanager
from dataclasses import replace
from typing import TYPE_CHECKING

from rtbeat.cli.options.live import add_live_options, transport_options
from rtbeat.cli.options.tracker import tracker_settings
from rtbeat.cli.progress import complain, progress
from rtbeat.errors import SettingError
from rtbeat.export.lines import FORMATS
from rtbeat.live.events import Audio, Begin
from rtbeat.timeline import Beat

if TYPE_CHECKING:
    from rtbeat.audio.files.file import AudioFile
    from rtbeat.dsp.arrays import Floats
    from rtbeat.live.dry_run import DryRun
    from rtbeat.live.status import BlockTiming

Record = Callable[["Floats", list[Beat]], None]

BLOCK = 65_536  # samples at a time when not in real time
# What needs real time, by its name among the arguments.
REAL_TIME = {
    *("realtime", "play", "output", "osc", "osc_preset", "midi", "midi_raw", "link", "click", "os2l"),
    *("web", "web_address", "control_port", "control_midi"),
}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("file", metavar="FILE", help="any audio file")
    add("--realtime", action="store_true", help="go at the music's own pace, as any live output implies")
    add("--play", action="store_true", help="play the file aloud")
    add("--output", metavar="NAME", help="play it through the audio output with this in its name")
    add("--clicks", metavar="OUT.wav", help="write the music with a click on every beat")
    add("--midi-file", metavar="OUT.mid", help="write a tempo map to open in a DAW")
    add(
        "--midi-log",
        metavar="OUT",
        help="write the messages that a MIDI output would be sent, with their times",
    )
    add_live_options(parser)


def run(args: argparse.Namespace) -> int:
    from rtbeat.audio.files.file import AudioFile
    from rtbeat.util.atomic_file import check_destinations

    tracker_settings(args)
    if args.midi_log and (live := sorted(REAL_TIME & args.typed)):
        flag = live[0].replace("_", "-")
        raise SettingError(f"--midi-log is worked out without waiting for real time: leave out --{flag}")
    check_destinations([args.clicks, args.midi_file, args.midi_log], [args.file])
    with AudioFile(args.file) as file, _recording(args, file) as record:
        (_in_real_time if REAL_TIME & args.typed else _at_full_speed)(args, file, record)
    return 0


def _at_full_speed(args: argparse.Namespace, file: "AudioFile", record: Record | None) -> None:
    # An offset in the settings file makes up for gear that plays no part here.
    offset = args.offset if "offset" in args.typed else 0.0
    line_of = FORMATS[args.format or "text"]
    heard = False
    with _dry_run(args, file.rate, offset) as run, progress(file.path.name, file.duration) as show:
        for block in file.blocks(BLOCK):
            beats = _moved(run.apply(Audio(block)), offset)
            heard |= bool(beats)
            if record:
                record(block, beats)
            try:
                print("".join(f"{line_of(beat)}\n" for beat in beats), end="", flush=True)
            except BrokenPipeError:
                if not (record or args.midi_log):  # otherwise the files are still wanted
                    raise
            show(run.conductor.tracker.time)
    if not heard:
        complain(f"no beat was found in {args.file}")


@contextmanager
def _dry_run(args: argparse.Namespace, rate: int, offset: float) -> Iterator["DryRun"]:
    from rtbeat.live.dry_run import DryRun
    from rtbeat.live.lead import needed_lead
    from rtbeat.outputs.midi_clock.clock import MidiClock
    from rtbeat.outputs.midi_clock.log import MidiLog
    from rtbeat.util.atomic_file import atomic_path

    settings = tracker_settings(args)
    begin = Begin(rate, replace(settings, lead=needed_lead(settings.lead, offset)), transport_options(args))
    if not args.midi_log:
        yield DryRun(begin)
        return
    log = MidiLog(MidiClock(transport=args.transport != "off", note=args.midi_note), offset)
    with atomic_path(args.midi_log) as draft, draft.open("w", encoding="ascii") as file:
        yield (run := DryRun(begin, log, file.write))
        run.finish()


def _in_real_time(args: argparse.Namespace, file: "AudioFile", record: Record | None) -> None:
    from rtbeat.audio.devices.speaker import Speaker
    from rtbeat.audio.paced import PacedSource
    from rtbeat.audio.source import chunk_size
    from rtbeat.cli.perform import perform, until_interrupted

    def on_block(block: "BlockTiming") -> None:
        assert record
        record(block.samples, _moved(block.stream_beats, args.offset))

    with until_interrupted(), closing(Speaker(file.rate, args.output)) as speaker:
        if args.play or args.output:
            speaker.open()
        source = PacedSource(file.path.name, file.rate, file.blocks(chunk_size(file.rate)), speaker)
        perform(args, source, speaker=speaker, on_block=on_block if record else None)


def _moved(beats: list[Beat], offset: float) -> list[Beat]:
    return [replace(beat, time=beat.time + offset) for beat in beats] if offset else beats


@contextmanager
def _recording(args: argparse.Namespace, file: "AudioFile") -> Iterator[Record | None]:
    """What takes each block with its beats, if there are files to write."""
    if not (args.clicks or args.midi_file):
        yield None
        return
    from rtbeat.export.click_track import click_track

    every_beat: list[Beat] = []

    def record(block: "Floats", beats: list[Beat]) -> None:
        if write:
            write(block, beats)
        if args.midi_file:
            every_beat.extend(beats)

    with ExitStack() as files:
        track = args.clicks and click_track(args.clicks, file.rate, file.channels, file.duration)
        write = files.enter_context(track) if track else None
        yield record
    if args.midi_file:
        from rtbeat.export.tempo_map import write_tempo_map

        write_tempo_map(args.midi_file, every_beat)
