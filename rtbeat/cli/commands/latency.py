"""`rtbeat latency`: measure the sound card, a MIDI clock or the whole pipeline."""

import argparse
import sys
from contextlib import ExitStack, closing
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING

from rtbeat.cli.options.config import add_config_option
from rtbeat.cli.options.flags import add_flag, add_groups
from rtbeat.cli.options.input import buffer_seconds, input_name
from rtbeat.cli.progress import complain
from rtbeat.errors import RtbeatError, SettingError, check_range
from rtbeat.live.options import TRACKER, Options
from rtbeat.settings import BPM_LIMITS

if TYPE_CHECKING:
    from rtbeat.audio.source import Source
    from rtbeat.measure.latency.report import Report

MEASUREMENTS = {
    "loopback": "play chirps and record them, for the round trip of an output and an input",
    "clock": "jitter, drift and tempo of rtbeat's MIDI clock, or of one that arrives",
    "pipeline": "time each stage from an input, and from a button, to the outputs, with built-in music",
}
OWN_BPM = 120
CLOCK_LIMITS = (2, 3600)  # seconds
PIPELINE_LIMITS = (5, 600)  # seconds


def add_arguments(parser: argparse.ArgumentParser) -> None:
    measurements = parser.add_subparsers(dest="measurement", metavar="MEASUREMENT", required=True)
    loopback, clock, pipeline = parsers = [
        measurements.add_parser(name, help=job, description=f"{job[0].upper()}{job[1:]}.")
        for name, job in MEASUREMENTS.items()
    ]

    add = loopback.add_argument
    add_flag(loopback, "input", "record from the device with this in its name")
    add_flag(loopback, "channel", "record this channel alone, from 1")
    add("--output", metavar="NAME", help="play on the device with this in its name")
    add("--save", action="store_true", help="store the result for this input in the settings file")

    inputs = pipeline.add_mutually_exclusive_group()
    add_flag(inputs, "input", "time the device with this in its name (default: as `listen` would)")
    add_flag(inputs, "system_audio", "time the recording of this computer's own sound")
    inputs.add_argument("--simulate", action="store_true", help="open no device, and time a simulated one")
    add_flag(pipeline, "buffer")

    add = clock.add_mutually_exclusive_group().add_argument
    add("--port", metavar="NAME", help='measure the clock at this MIDI input; "virtual" makes one')
    add("--raw", metavar="PATH", help="measure the clock from a raw MIDI device, serial port or FIFO")
    clock.add_argument("--bpm", type=float, help=f"the tempo it should have (rtbeat's own: {OWN_BPM})")

    for timed, seconds in ((clock, 10), (pipeline, 30)):
        timed.add_argument("--seconds", type=float, default=seconds, help=f"how long (default: {seconds})")
    for each in parsers:
        each.add_argument("--json", action="store_true", help="print JSON instead of a table")
        each.add_argument(
            "--plot", type=Path, metavar="OUT.png", help="also draw it (needs the `plot` extra)"
        )
    add_groups(pipeline, TRACKER)
    add_config_option(loopback)
    add_config_option(pipeline)


def run(args: argparse.Namespace) -> int:
    from rtbeat.measure.latency.plot import draw
    from rtbeat.util.atomic_file import check_destinations
    from rtbeat.util.plotting import check_plot, new_figure, save_figure

    if args.plot:
        check_plot(args.plot)
        check_destinations([args.plot], args.options.input_files if "options" in args else ())
    report = {"loopback": _loopback, "clock": _clock, "pipeline": _pipeline}[args.measurement](args)
    print(report.as_json() if args.json else report.as_table(), flush=True)
    if args.plot:
        draw(report, figure := new_figure())
        save_figure(figure, args.plot)
    return 0


def _loopback(args: argparse.Namespace) -> "Report":
    from rtbeat.config.saving import save_calibration
    from rtbeat.measure.latency.chirps import DURATION
    from rtbeat.measure.latency.loopback import measure_loopback
    from rtbeat.util.atomic_file import check_destinations

    options: Options = args.options
    path = options.config.path
    if options.input == "-":
        raise SettingError("a pipe has no round trip: give --input a device's name (see `rtbeat devices`)")
    if args.save:
        if path is None:
            raise SettingError("--save needs a settings file: leave out --no-config")
        path.parent.mkdir(parents=True, exist_ok=True)
        check_destinations([path, args.plot])
    _announce(f"playing chirps for {DURATION:.0f} s")
    result = measure_loopback(options.input, options.channel, args.output)
    if args.save and path:
        save_calibration(
            path, result.input_name, round_trip=result.round_trip, input_share=result.input_share
        )
        complain(f'saved for "{result.input_name}" in {path}')
    return result.report()


def _clock(args: argparse.Namespace) -> "Report":
    from rtbeat.measure.latency.clock import measure_arriving_clock, measure_own_clock
    from rtbeat.measure.latency.recorder import Recorder, from_midi, from_path

    check_range("--seconds", args.seconds, CLOCK_LIMITS)
    if args.bpm is not None:
        check_range("--bpm", args.bpm, BPM_LIMITS)
    _announce(f"timing the clock for {args.seconds:g} s")
    if args.port is None and args.raw is None:
        return measure_own_clock(args.bpm or OWN_BPM, args.seconds, complain)
    with Recorder(from_midi, args.port) if args.raw is None else Recorder(from_path, args.raw) as recorder:
        return measure_arriving_clock(recorder, args.bpm, args.seconds)


def _pipeline(args: argparse.Namespace) -> "Report":
    from rtbeat.measure.latency.levels import measure_levels
    from rtbeat.measure.latency.pipeline import measure_pipeline

    check_range("--seconds", args.seconds, PIPELINE_LIMITS)
    options: Options = args.options
    with ExitStack() as opened:
        device = None if args.simulate else _open_input(options, buffer_seconds(options), opened)
        _announce(f"following silent built-in music for {args.seconds:g} s")
        report = measure_pipeline(options.tracker, args.seconds, device, buffer_seconds(options), complain)
    with ExitStack() as opened:  # again, since asking for levels shortens the buffer
        buffer = buffer_seconds(options, levels=True)
        device = _open_input(options, buffer, opened) if device else None
        return replace(report, rows=report.rows + measure_levels(options.tracker, device, buffer, complain))


def _open_input(options: Options, buffer: float, opened: ExitStack) -> "Source | None":
    """The device that `listen` would use. None if there is none, unless one was asked for."""
    from rtbeat.audio.devices.device import DeviceSource
    from rtbeat.audio.pipes.reader import STDIN

    try:
        if (name := input_name(options)) == STDIN:
            raise SettingError(
                "a pipe is timed by what feeds it: give --input a device's name, or --simulate"
            )
        device = DeviceSource(name, None, options.config.input_latency, buffer=buffer)
        opened.enter_context(closing(device)).start()
        device.wait_open()
    except RtbeatError as error:
        if options.typed & {"input", "system_audio"}:
            raise
        _announce(f"simulating an input, as {error}")
        return None
    return device


def _announce(wait: str) -> None:
    """Only to a person, so that a script sees one line on failure and none on success."""
    if sys.stderr.isatty():
        complain(wait)
