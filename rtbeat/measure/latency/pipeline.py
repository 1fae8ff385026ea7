"""The budget of a live run, stage by stage: built-in music in real time, out to OSC and MIDI clock."""

from collections.abc import Callable

import numpy as np
from pythonosc.osc_message import OscMessage

from rtbeat.audio.paced import PacedSource
from rtbeat.audio.source import chunk_size
from rtbeat.dsp.arrays import Floats
from rtbeat.errors import RtbeatError
from rtbeat.live.performance import Performance
from rtbeat.live.status import BlockTiming
from rtbeat.measure.latency.clock import tick_times
from rtbeat.measure.latency.recorder import LOOPBACK, Log, Recorder, from_udp
from rtbeat.measure.latency.report import Report, Row, Series, Spread
from rtbeat.measure.latency.wire import Wire
from rtbeat.outputs.midi_clock.messages import START
from rtbeat.outputs.midi_clock.output import MidiOutput
from rtbeat.outputs.midi_clock.ticks import TICKS
from rtbeat.outputs.osc.native import OscOutput
from rtbeat.outputs.protocol import Output
from rtbeat.settings import Settings
from rtbeat.synth.music import beat_times, groove
from rtbeat.timeline import USUAL_METER

RATE = 44_100
USUAL_BPM = 120


def measure_pipeline(settings: Settings, seconds: float, complain: Callable[[str], object]) -> Report:
    low, high = settings.bpm_range
    bpm = settings.bpm or (USUAL_BPM if low < USUAL_BPM < high else round((low * high) ** 0.5))
    truth = beat_times(bpm, seconds + 60 / bpm)
    music, size = (
        groove(truth, RATE, duration=seconds, meter=settings.beats_per_bar or USUAL_METER),
        chunk_size(RATE),
    )
    source = PacedSource("music", RATE, (music[at : at + size] for at in range(0, len(music), size)))
    blocks: list[BlockTiming] = []
    with Recorder(from_udp) as osc, Recorder(from_udp) as midi:
        outputs: list[Output] = [
            OscOutput(LOOPBACK, int(osc.name)),
            MidiOutput(Wire(LOOPBACK, int(midi.name))),
        ]
        with Performance(source, settings, outputs, report=complain, on_block=blocks.append) as performance:
            performance.wait()
            zero = performance.host_time(0.0)
        facts = {"engine": settings.engine, "music": f"{seconds:g} s at {bpm:g} BPM"}
        return Report("pipeline", facts, *budget(blocks, osc.log(), midi.log(), truth, zero))


def budget(
    blocks: list[BlockTiming], osc: Log, midi: Log, truth: Floats, zero: float
) -> tuple[list[Row], list[Series]]:
    """`truth` is in stream time, which began at host time `zero`."""
    handed = {beat.count: (beat.time, block.finished) for block in blocks for beat in block.beats}
    messages = [(at, OscMessage(packet)) for at, packet in osc]
    sent = {message.params[0]: at for at, message in messages if message.address == "/rtbeat/beat"}
    beats = [(*handed[count], at) for count, at in sent.items() if count in handed]
    if not beats:
        raise RtbeatError("no beat came out: measure for longer, or with a wider --bpm-range")
    due, decided, arrived = np.array(beats).T - zero
    finished = np.array([block.finished for block in blocks]) - zero
    capture = Series("capture", finished, np.array([block.capture for block in blocks]) * 1000)
    analysis = Series("analysis", finished, np.array([block.analysis for block in blocks]) * 1000)
    lead = Series("lead", due, (due - decided) * 1000)
    dispatch = Series("dispatch", due, (arrived - due) * 1000)
    errors = [_errors("OSC error", arrived, truth)]
    if len(counted := _counted_beats(midi)):
        errors.append(_errors("MIDI error", counted - zero, truth))
    rows = [
        Row("block", blocks[0].duration * 1000, "ms", "audio analysed at a time"),
        Row("capture", Spread.of(capture.values), "ms", "a whole block waits for analysis"),
        Row("analysis", Spread.of(analysis.values), "ms", "the tracker works on a block"),
        Row("lead", Spread.of(lead.values, low_is_worse=True), "ms", "left when a beat is decided"),
        Row("dispatch", Spread.of(np.abs(dispatch.values)), "ms", "from its time to its arrival"),
        *(Row(name, Spread.of(np.abs(values)), "ms", "from the true beat") for name, _, values in errors),
        Row("bias", float(np.median(errors[0].values)), "ms", "median OSC error; + is late"),
        Row("beats", len(beats), "", f"from {due[0]:.1f} s on"),
    ]
    return rows, [capture, analysis, lead, dispatch, *errors]


def _counted_beats(midi: Log) -> Floats:
    """Where a follower puts the beats: on every 24th tick from the first Start."""
    start = next((index for index, (_, message) in enumerate(midi) if message == START), len(midi))
    return tick_times(midi[start:])[::TICKS]


def _errors(name: str, times: Floats, truth: Floats) -> Series:
    distances = times[:, None] - truth
    return Series(name, times, distances[np.arange(len(times)), np.abs(distances).argmin(axis=1)] * 1000)
