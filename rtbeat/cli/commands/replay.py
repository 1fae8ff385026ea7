"""`rtbeat replay`: follow files or a recorded run as a stream, as fast as possible or in real time."""

import argparse
from collections.abc import Callable, Iterator
from contextlib import ExitStack, closing, contextmanager
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING

from rtbeat.cli.options.config import add_live_options
from rtbeat.cli.options.flags import add_flag
from rtbeat.cli.progress import complain, progress
from rtbeat.errors import SettingError
from rtbeat.export.lines import FORMATS
from rtbeat.live.events import Audio, Event
from rtbeat.live.options import OPTIONS, Options
from rtbeat.timeline import Beat

if TYPE_CHECKING:
    from rtbeat.cli.replay_inputs import Stream
    from rtbeat.live.assembly import Repertoire
    from rtbeat.live.dry_run import DryRun
    from rtbeat.live.status import BlockTiming

Export = Callable[[Event, list[Beat]], None]

BLOCK = 65_536  # samples at a time when not in real time


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add(
        "files",
        nargs="+",
        metavar="FILE",
        help="audio files, or MIDI files of drumming, to play in a row; - for standard input; "
        "or a folder from `listen --record`",
    )
    add_flag(parser, "channel", "use this audio or MIDI channel alone, counted from 1 (default: all)")
    add_flag(parser, "reference_channel")
    add("--realtime", action="store_true", help="go at the music's own pace, as any live output implies")
    add("--play", action="store_true", help="play it aloud")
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
    from rtbeat.cli.replay_inputs import open_streams
    from rtbeat.cli.wiring import repertoire_of

    options: Options = args.options
    real_time = [OPTIONS[name].key for name in options.typed if OPTIONS[name].real_time]
    real_time += [flag for flag in ("realtime", "play", "output") if getattr(args, flag) not in (None, False)]
    if args.midi_log and real_time:
        flag = min(real_time)
        raise SettingError(f"--midi-log is worked out without waiting for real time: leave out --{flag}")
    with open_streams(args.files, options, [args.clicks, args.midi_file, args.midi_log]) as streams:
        for stream in streams:
            if len(streams) > 1:
                complain(f"replaying {stream.name}")
            repertoire = repertoire_of(options, pads=stream.pads, is_take=stream.is_take)
            with _exports(args, stream) as export:
                if not real_time:
                    _at_full_speed(args, stream, repertoire, export)
                elif not _in_real_time(args, stream, repertoire, export):
                    break
    return 0


def _at_full_speed(
    args: argparse.Namespace, stream: "Stream", repertoire: "Repertoire", export: Export | None
) -> None:
    line_of = FORMATS[args.options.format or "text"]
    heard = False
    with _dry_run(args, stream) as run, progress(Path(stream.name).name, stream.duration) as show:
        run.conductor.lights.ask(levels=False, sections=args.options.format == "jsonl")
        for event in repertoire.events():
            run.apply(event)
        for event in stream.events(BLOCK):
            beats = _moved(run.apply(event), stream.offset)
            heard |= bool(beats)
            if export:
                export(event, beats)
            try:
                print("".join(f"{line_of(beat)}\n" for beat in beats), end="", flush=True)
            except BrokenPipeError:
                if not (export or args.midi_log):  # otherwise the files are still wanted
                    raise
            show(run.conductor.tracker.time)
    if not heard:
        complain(f"no beat was found in {stream.name}")


@contextmanager
def _dry_run(args: argparse.Namespace, stream: "Stream") -> Iterator["DryRun"]:
    from rtbeat.live.dry_run import DryRun
    from rtbeat.live.lead import needed_lead
    from rtbeat.outputs.midi_clock.clock import MidiClock
    from rtbeat.outputs.midi_clock.log import MidiLog
    from rtbeat.util.atomic_file import atomic_path

    begin, settings = stream.begin, stream.begin.settings
    if not stream.is_take:  # which has its own changes of lead
        begin = replace(begin, settings=replace(settings, lead=needed_lead(settings.lead, stream.offset)))
    if not args.midi_log:
        yield DryRun(begin)
        return
    log = MidiLog(
        MidiClock(transport=begin.transport.mode != "off", note=args.options.midi_note), stream.offset
    )
    with atomic_path(args.midi_log) as draft, draft.open("w", encoding="ascii") as file:
        yield (run := DryRun(begin, log, file.write))
        run.finish()


def _in_real_time(
    args: argparse.Namespace, stream: "Stream", repertoire: "Repertoire", export: Export | None
) -> bool:
    """Whether the stream was played to its end."""
    from rtbeat.audio.devices.speaker import Speaker
    from rtbeat.audio.paced import ReferencedSource
    from rtbeat.audio.source import chunk_size
    from rtbeat.cli.perform import perform, until_interrupted
    from rtbeat.record.playback import PlaybackSource

    name, begin, ended = Path(stream.name).name, stream.begin, False

    def events() -> Iterator[Event]:
        nonlocal ended
        yield from stream.events(chunk_size(begin.rate))
        ended = True

    def on_block(block: "BlockTiming") -> None:
        assert export
        export(Audio(block.samples), _moved(block.stream_beats, args.options.offset))

    with until_interrupted(), closing(Speaker(begin.rate, args.output)) as speaker:
        if args.play or args.output:
            speaker.open()
        blocks = ((event.samples, event.reference) for event in events() if isinstance(event, Audio))
        source = (
            PlaybackSource(name, begin.rate, events(), speaker)
            if stream.is_take
            else ReferencedSource(name, begin.rate, blocks, speaker)
        )
        perform(
            args,
            source,
            speaker=speaker,
            on_block=on_block if export else None,
            begin=begin,
            repertoire=repertoire,
        )
    return ended


def _moved(beats: list[Beat], offset: float) -> list[Beat]:
    return [replace(beat, time=beat.time + offset) for beat in beats] if offset else beats


@contextmanager
def _exports(args: argparse.Namespace, stream: "Stream") -> Iterator[Export | None]:
    """What takes each event with its beats, if there are files to write."""
    if not (args.clicks or args.midi_file):
        yield None
        return
    from rtbeat.dsp.channels import Downmixer
    from rtbeat.export.click_track import click_track
    from rtbeat.record.playback import sound_of

    rate, mixer = stream.begin.rate, Downmixer(stream.begin.rate)
    every_beat: list[Beat] = []

    def export(event: Event, beats: list[Beat]) -> None:
        if write:
            for index, block in enumerate(sound_of(event, BLOCK)):
                write(mixer.process(block) if stream.is_take else block, [] if index else beats)
        if args.midi_file:
            every_beat.extend(beats)

    with ExitStack() as files:
        track = args.clicks and click_track(args.clicks, rate, stream.channels, stream.duration)
        write = files.enter_context(track) if track else None
        yield export
    if args.midi_file:
        from rtbeat.export.tempo_map import write_tempo_map

        write_tempo_map(args.midi_file, every_beat, stream.begin.settings.quarters)
