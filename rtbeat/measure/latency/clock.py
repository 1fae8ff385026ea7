"""Jitter, drift and tempo of a MIDI clock: rtbeat's own, or one that arrives."""

import time
from collections.abc import Callable
from contextlib import closing

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from rtbeat.dsp.arrays import Floats
from rtbeat.errors import RtbeatError
from rtbeat.live.faults import Faults
from rtbeat.live.output_process import OutputProcess
from rtbeat.measure.latency.recorder import LOOPBACK, Log, Recorder, from_udp
from rtbeat.measure.latency.report import Report, Row, Series, Spread
from rtbeat.measure.latency.wire import Wire
from rtbeat.outputs.midi_clock.messages import CLOCK
from rtbeat.outputs.midi_clock.output import MidiOutput
from rtbeat.outputs.midi_clock.ticks import TICKS
from rtbeat.outputs.protocol import Cue
from rtbeat.timeline import Beat, Timeline

GAP = 0.25  # seconds without a tick, which followers take for a stop
FEWEST_TICKS = TICKS + 1
SHORTEST_RUN = 0.1  # seconds; less is a burst, not a clock
CUE_AHEAD = 0.1  # beats
OPENING = 0.25  # the share of a run that sets the tempo to drift from, if none is given


def measure_own_clock(bpm: float, seconds: float, complain: Callable[[str], object]) -> Report:
    """Run the clock as a performance does, with a cue before each beat."""
    with Recorder(from_udp) as recorder:
        output = MidiOutput(Wire(LOOPBACK, int(recorder.name)))
        with closing(OutputProcess(output, Faults(complain))) as process:
            process.start()
            process.wait_open()
            period, first = 60 / bpm, time.perf_counter() + GAP
            for count in range(int(np.ceil(seconds / period))):
                process.follow(Cue(Timeline(Beat(first + count * period, bpm, 1.0, count)), "locked"))
                time.sleep(max(0.0, first + (count + 1 - CUE_AHEAD) * period - time.perf_counter()))
                process.supervise()
            return clock_report("rtbeat's own", tick_times(recorder.log()), bpm)


def measure_arriving_clock(recorder: Recorder, bpm: float | None, seconds: float) -> Report:
    start = time.perf_counter() + GAP  # what waited in a buffer comes all at once
    time.sleep(GAP + seconds)
    ticks = tick_times(recorder.log())
    return clock_report(recorder.name, ticks[ticks > start], bpm)


def tick_times(log: Log) -> Floats:
    return np.repeat([at for at, _ in log], [message.count(CLOCK) for _, message in log])


def clock_report(name: str, ticks: Floats, bpm: float | None) -> Report:
    """Judge the longest unbroken run of `ticks`. `bpm` is the tempo that they should have, if known."""
    runs = np.split(ticks, np.flatnonzero(np.diff(ticks) > GAP) + 1)
    run = max(runs, key=len)
    if len(run) < FEWEST_TICKS or run[-1] - run[0] < SHORTEST_RUN:
        raise RtbeatError(
            f"no steady clock came from {name} ({len(ticks)} ticks): "
            "start the sender, turn its MIDI clock on, and measure for longer than a beat"
        )
    run = run - run[0]
    period = _period(run)
    meant = 60 / bpm / TICKS if bpm else _period(run[: max(FEWEST_TICKS, round(OPENING * len(run)))])
    # Against the beat around it, so that a change of tempo is not taken for jitter.
    intervals = np.diff(run)
    around = sliding_window_view(intervals, TICKS).mean(axis=1)
    jitter = intervals - np.pad(around, (TICKS // 2, TICKS - 1 - TICKS // 2), mode="edge")
    phase = run - meant * np.arange(len(run))
    phase -= np.median(phase[:TICKS])
    reference = f"{bpm:g} BPM" if bpm else "its opening tempo"
    rows = [
        Row("tempo", 60 / period / TICKS, "BPM", "fitted to all the ticks"),
        Row("jitter", Spread.of(np.abs(jitter) * 1000), "ms", "error of the interval between ticks"),
        Row("drift", (meant / period - 1) * 1e6, "ppm", f"faster than {reference}"),
        Row("phase", float(np.median(phase[-TICKS:])) * 1000, "ms", f"behind {reference} at the end"),
        Row("ticks", len(run), "", f"in {run[-1]:.1f} s"),
        Row("gaps", len(runs) - 1, "", f"of over {GAP * 1000:g} ms"),
    ]
    series = [Series("interval error", run[1:], jitter * 1000), Series("phase", run, phase * 1000)]
    return Report("clock", {"clock": name}, rows, series)


def _period(ticks: Floats) -> float:
    """Seconds a tick, by least squares, which sees through ticks that arrive on a driver's period."""
    return float(np.polyfit(np.arange(len(ticks)), ticks, 1)[0])
