"""The budget of a live run, stage by stage: from an input, and from a button, out to OSC and MIDI clock."""

import time
from collections.abc import Callable

import numpy as np
from pythonosc.osc_message import OscMessage

from rtbeat.audio.source import Source
from rtbeat.dsp.arrays import Floats
from rtbeat.errors import RtbeatError
from rtbeat.live.performance import Performance
from rtbeat.live.status import BlockTiming
from rtbeat.measure.latency.clock import tick_times
from rtbeat.measure.latency.dubbed import SIMULATED_RATE, DubbedSource, simulated_input
from rtbeat.measure.latency.recorder import LOOPBACK, Log, Recorder, from_udp
from rtbeat.measure.latency.report import Report, Row, Series, Spread
from rtbeat.measure.latency.wire import Wire
from rtbeat.outputs.midi_clock.messages import CONTINUE, START, STOP
from rtbeat.outputs.midi_clock.output import MidiOutput
from rtbeat.outputs.midi_clock.ticks import TICKS
from rtbeat.outputs.osc.native import OscOutput
from rtbeat.outputs.protocol import Output
from rtbeat.outputs.transport import TransportOptions
from rtbeat.settings import Settings
from rtbeat.synth.music import beat_times, groove
from rtbeat.timeline import USUAL_METER

USUAL_BPM = 120
STOPPED_TIME = 0.3  # seconds from `stop` to `start`; more than any buffer


def measure_pipeline(
    settings: Settings,
    seconds: float,
    device: Source | None,
    buffer: float,
    complain: Callable[[str], object],
) -> Report:
    """Built-in music comes with the timing of an open `device`, or of a simulated one with `buffer`."""
    low, high = settings.bpm_range
    bpm = settings.bpm or (USUAL_BPM if low < USUAL_BPM < high else round((low * high) ** 0.5))
    truth, meter = beat_times(bpm, seconds + 60 / bpm), settings.beats_per_bar or USUAL_METER
    music = groove(truth, device.rate if device else SIMULATED_RATE, duration=seconds, meter=meter)
    source = DubbedSource(device, music) if device else simulated_input(music, buffer)
    blocks: list[BlockTiming] = []
    placed: list[float] = []  # the true beats in host time
    heard = 0.0  # seconds

    def on_block(block: BlockTiming) -> None:
        """Each true beat is placed as it is heard, since an input's clock drifts and may jump."""
        nonlocal heard
        blocks.append(block)
        heard += block.duration
        placed.extend(performance.host_time(beat) for beat in truth[len(placed) :] if beat < heard)

    with Recorder(from_udp) as osc, Recorder(from_udp) as midi:
        outputs: list[Output] = [
            OscOutput(LOOPBACK, int(osc.name)),
            MidiOutput(Wire(LOOPBACK, int(midi.name))),
        ]
        transport = TransportOptions(realign="off")  # so that each Stop is a button's
        performance = Performance(
            source, settings, outputs, transport=transport, report=complain, on_block=on_block
        )
        with performance:
            began, cpu = time.perf_counter(), time.process_time()
            presses = _press_until_the_end(performance, meter * 60 / bpm)
            cpu = (time.process_time() - cpu) / (time.perf_counter() - began)
            zero, lead = performance.host_time(0.0), performance.status().lead
            placed += map(performance.host_time, truth[len(placed) :])
        rows, series = budget(blocks, osc.log(), midi.log(), presses, np.array(placed) - zero, zero)
    rows.append(Row("lead in force", lead * 1000, "ms", "how early beats are decided"))
    rows.append(Row("CPU", cpu * 100, "%", "of one core, for the analysis"))
    facts = {"input": source.name, "engine": settings.engine, "music": f"{seconds:g} s at {bpm:g} BPM"}
    return Report("pipeline", facts, rows, series)


def budget(
    blocks: list[BlockTiming], osc: Log, midi: Log, presses: list[float], truth: Floats, zero: float
) -> tuple[list[Row], list[Series]]:
    """`truth` is in seconds from host time `zero`. `presses` are the host times of the `stop` button."""
    handed = {beat.count: (beat.time, block.finished) for block in blocks for beat in block.beats}
    messages = [(at, OscMessage(packet)) for at, packet in osc]
    sent = {message.params[0]: at for at, message in messages if message.address == "/rtbeat/beat"}
    beats = [(*handed[count], at) for count, at in sent.items() if count in handed]
    if not beats:
        raise RtbeatError("no beat came out: measure for longer, or with a wider --bpm-range")
    due, decided, arrived = np.array(beats).T - zero
    finished = np.array([block.finished for block in blocks]) - zero
    durations, waits, work = np.array([(b.duration, b.capture, b.analysis) for b in blocks]).T * 1000
    capture, analysis = Series("capture", finished, waits), Series("analysis", finished, work)
    path = Series("path", finished, durations + waits + work)
    lead = Series("lead", due, (due - decided) * 1000)
    dispatch = Series("dispatch", due, (arrived - due) * 1000)
    errors = [_errors("OSC error", arrived, truth)]
    if len(counted := _counted_beats(midi)):
        errors.append(_errors("MIDI error", counted - zero, truth))
    stops = _stops(presses, midi)
    button = [Series("button", stops[:, 0] - zero, np.diff(stops).ravel() * 1000)] if len(stops) else []
    rows = [
        Row("block", float(np.median(durations)), "ms", "audio analysed at a time"),
        Row("capture", Spread.of(waits), "ms", "a whole block waits for analysis"),
        Row("analysis", Spread.of(work), "ms", "the tracker works on a block"),
        Row("path", Spread.of(path.values), "ms", "block + capture + analysis"),
        Row("lead", Spread.of(lead.values, low_is_worse=True), "ms", "left when a beat is decided"),
        Row("dispatch", Spread.of(np.abs(dispatch.values)), "ms", "from its time to its arrival"),
        *(Row(name, Spread.of(np.abs(values)), "ms", "from the true beat") for name, _, values in errors),
        *(Row(name, Spread.of(values), "ms", "from `stop` to MIDI Stop") for name, _, values in button),
        Row("bias", float(np.median(errors[0].values)), "ms", "median OSC error; + is late"),
        Row("beats", len(beats), "", f"from {due[0]:.1f} s on"),
    ]
    return rows, [capture, analysis, path, lead, dispatch, *errors, *button]


def _press_until_the_end(performance: Performance, bar: float) -> list[float]:
    """Press `stop` and `start` about once a `bar`, at any point of a block. Returns when `stop` was."""
    presses, random = [], np.random.default_rng(0)
    while not performance.wait(bar + random.uniform(0, STOPPED_TIME)):
        presses.append(time.perf_counter())
        performance.control("stop")
        performance.wait(STOPPED_TIME)
        performance.control("start")
    return presses


def _stops(presses: list[float], midi: Log) -> Floats:
    """The time of each press that found the sequencer running, and of the Stop that came of it."""
    transport = [(at, message) for at, message in midi if message in (START, CONTINUE, STOP)]
    pairs = []
    for press in presses:
        before = [message for at, message in transport if at <= press]
        if before and before[-1] != STOP and len(before) < len(transport):
            pairs.append((press, transport[len(before)][0]))
    return np.array(pairs)


def _counted_beats(midi: Log) -> Floats:
    """Where a follower puts the beats: on every 24th tick from the first Start."""
    start = next((index for index, (_, message) in enumerate(midi) if message == START), len(midi))
    return tick_times(midi[start:])[::TICKS]


def _errors(name: str, times: Floats, truth: Floats) -> Series:
    distances = times[:, None] - truth
    return Series(name, times, distances[np.arange(len(times)), np.abs(distances).argmin(axis=1)] * 1000)
