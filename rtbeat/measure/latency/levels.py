"""How far behind the sound the levels arrive, and how often."""

from collections.abc import Callable

import numpy as np
from pythonosc.osc_message import OscMessage

from rtbeat.audio.source import Source
from rtbeat.dsp.arrays import Floats
from rtbeat.errors import RtbeatError
from rtbeat.live.performance import Performance
from rtbeat.measure.latency.dubbed import SIMULATED_RATE, DubbedSource, simulated_input
from rtbeat.measure.latency.recorder import LOOPBACK, Log, Recorder, from_udp
from rtbeat.measure.latency.report import Row, Spread
from rtbeat.outputs.osc.native import OscOutput
from rtbeat.settings import Settings

SECONDS = 4.0
BURST, SPACING = 0.06, 0.2473  # seconds; the spacing is no multiple of a block or a reading
RISEN = 0.5  # the level at which a burst has arrived


def measure_levels(
    settings: Settings, device: Source | None, buffer: float, complain: Callable[[str], object]
) -> list[Row]:
    """Bursts of noise come with the timing of an open `device`, or of a simulated one with `buffer`."""
    rate, onsets = device.rate if device else SIMULATED_RATE, np.arange(0.5, SECONDS - SPACING, SPACING)
    sound, burst = np.zeros(round(SECONDS * rate), np.float32), round(BURST * rate)
    for onset in onsets:
        sound[round(onset * rate) :][:burst] = np.random.default_rng(0).uniform(-0.5, 0.5, burst)
    source = DubbedSource(device, sound) if device else simulated_input(sound, buffer)
    with Recorder(from_udp) as osc:
        output = OscOutput(LOOPBACK, int(osc.name), levels=True)
        with Performance(source, settings, [output], report=complain) as performance:
            performance.wait()
            sounded = np.array([performance.host_time(onset) for onset in onsets])
        return levels_rows(osc.log(), sounded)


def levels_rows(osc: Log, onsets: Floats) -> list[Row]:
    """`onsets` are in host time. The first only sets the scale."""
    messages = [(at, OscMessage(packet)) for at, packet in osc]
    levels = [(at, message.params[0]) for at, message in messages if message.address == "/rtbeat/levels"]
    times, overall = np.reshape(levels, (-1, 2)).T
    rises = times[1:][(overall[1:] >= RISEN) & (overall[:-1] < RISEN)]
    delays = [rises[rises > onset][0] - onset for onset in onsets[1:] if (rises > onset).any()]
    if not delays:
        raise RtbeatError("no levels came out: measure again while the computer is idle, and without --gate")
    return [
        Row("levels", Spread.of(np.array(delays) * 1000), "ms", "from a sound until its level is half up"),
        Row("level rate", (len(times) - 1) / (times[-1] - times[0]), "Hz", "levels that arrive"),
    ]
