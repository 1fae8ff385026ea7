"""The round trip from an audio output, through the air or a cable, to an input.

The input is opened and timed as `listen` does it, so the result holds for a performance.
"""

import time
from collections.abc import Sequence
from contextlib import closing, suppress
from typing import Any, NamedTuple

import numpy as np

from rtbeat.audio.devices.device import DeviceSource
from rtbeat.audio.host_clock import SPAN
from rtbeat.audio.source import Chunk
from rtbeat.dsp.arrays import Floats
from rtbeat.dsp.channels import Downmixer
from rtbeat.errors import RtbeatError
from rtbeat.measure.latency import chirps
from rtbeat.measure.latency.report import Report, Row, Series
from rtbeat.process.child import START_TIMEOUT, Child

MIN_PEAK_RATIO = 6  # a chirp that was heard stands this many times above the usual likeness
MIN_GAIN = 1e-4  # of the level played
AGREEMENT = 0.005  # seconds from the median within which a chirp counts
MIN_DELAY = -0.02  # seconds; a virtual device can seem to be ahead by a block
ATTEMPTS = 3  # while the chirps disagree, since a spell of dropouts soon passes


class Disagreement(RtbeatError):
    """The chirps came back, but took different times."""


class Trips(NamedTuple):
    """The chirps that were heard, in seconds."""

    starts: Floats
    delays: Floats
    echo: Series


class Loopback(NamedTuple):
    input_name: str
    output_name: str
    trips: Trips
    reported: tuple[float, float]  # the input's and the output's latency, or 0 where unknown

    @property
    def round_trip(self) -> float:
        return max(0.0, float(np.median(self.trips.delays)))

    @property
    def input_share(self) -> float:
        return self.round_trip * (self.reported[0] / sum(self.reported) if all(self.reported) else 0.5)

    def report(self) -> Report:
        starts, delays, echo = self.trips
        split = "split as the devices report" if all(self.reported) else "half, as a device reports none"
        rows = [
            Row("round trip", self.round_trip * 1000, "ms", "the median"),
            Row("spread", float(np.ptp(delays)) * 1000, "ms", "from the shortest to the longest"),
            Row("input share", self.input_share * 1000, "ms", f"{split}; `listen` makes up for it"),
            Row("output share", (self.round_trip - self.input_share) * 1000, "ms", "the rest"),
            Row("reported", sum(self.reported) * 1000, "ms", "the round trip as the drivers claim it"),
            Row("chirps heard", len(delays), "", f"of {len(chirps.STARTS)}"),
        ]
        facts = {"output": self.output_name, "input": self.input_name}
        return Report("loopback", facts, rows, [Series("round trip", starts, delays * 1000)], echo=echo)


def measure_loopback(input_part: str | None, channel: int | None, output_part: str | None) -> Loopback:
    for _ in range(ATTEMPTS - 1):
        with suppress(Disagreement):
            return _attempt(input_part, channel, output_part)
    return _attempt(input_part, channel, output_part)


def find_trips(
    recording: Floats, rate: int, calls: Sequence[Sequence[float]], arrivals: Sequence[Sequence[float]]
) -> Trips:
    """`calls` and `arrivals` pair the stream time of the output, and of the input, with host time."""
    likeness = chirps.likeness(recording, rate)
    faintest = MIN_GAIN * np.square(chirps.chirp(rate).real).sum()
    delays = MIN_DELAY + np.arange(round((chirps.LONGEST_TRIP - MIN_DELAY) * rate)) / rate
    recorded_at = np.maximum.accumulate(_host_times(np.arange(len(likeness)) / rate, arrivals))
    heard, echoes = {}, []
    for start, left in zip(chirps.STARTS, _host_times(chirps.STARTS, calls), strict=True):
        echo = np.interp(left + delays, recorded_at, likeness, 0, 0)
        if echo.max() > max(faintest, MIN_PEAK_RATIO * np.median(echo)):
            heard[start] = delays[chirps.first_peak(echo)]
            echoes.append(echo / echo.max())
    starts, found = np.array(list(heard)), np.array(list(heard.values()))
    if len(found) <= len(chirps.STARTS) / 2:
        raise RtbeatError(
            f"{len(found) or 'none'} of the {len(chirps.STARTS)} chirps came back: turn the output up "
            "and hold the microphone to it, or join them by cable; check --input, --channel and --output"
        )
    if np.count_nonzero(np.abs(found - np.median(found)) <= AGREEMENT) <= len(chirps.STARTS) / 2:
        raise Disagreement(
            "the chirps disagree about the round trip: stop other sound and busy programs, turn echo "
            f"cancelling off, and use no path slower than {chirps.LONGEST_TRIP * 1000:g} ms"
        )
    return Trips(starts, found, Series("echo", delays, np.max(echoes, axis=0)))


def _attempt(input_part: str | None, channel: int | None, output_part: str | None) -> Loopback:
    with closing(DeviceSource(input_part, channel)) as source:
        source.start()
        source.wait_open()
        with closing(Child(chirps.play_chirps, output_part)) as player:
            (output_name, output_latency), calls, chunks = _record(source, player)
    mixer = Downmixer(source.rate)
    pieces = [mixer.process(chunk.samples) for chunk in chunks]  # the arrivals show where some were lost
    ends = np.cumsum([len(piece) for piece in pieces]) / source.rate
    # A block arrives with its last sample, but a latency is counted from its first.
    arrivals = [(end, chunk.arrival + source.block) for end, chunk in zip(ends, chunks, strict=True)]
    trips = find_trips(np.concatenate(pieces), source.rate, calls, arrivals)
    return Loopback(source.name, output_name, trips, (source.reported_latency, output_latency))


def _host_times(stream_times: Floats, points: Sequence[Sequence[float]]) -> Floats:
    """Each by the most punctual of the callbacks just after it.

    A callback is never early, and a dropout delays all later ones. So this, unlike a fit to both sides,
    holds on a busy machine and while a device's buffer settles.
    """
    streams, hosts = np.transpose(points)
    offsets = np.array([(hosts - streams)[(streams >= at) & (streams < at + SPAN)].min() for at in streams])
    host_times: Floats = stream_times + offsets[np.searchsorted(streams[:-1], stream_times)]
    return host_times


def _record(
    source: DeviceSource, player: Child
) -> tuple[tuple[str, float], list[Sequence[float]], list[Chunk]]:
    """Record until the player has sent both its messages."""
    news, chunks = list[Any](), list[Chunk]()
    deadline = time.perf_counter() + START_TIMEOUT + chirps.DURATION
    while len(news) < 2 or not chunks:
        if chunk := source.read(0.1):
            chunks.append(chunk)
        if message := player.receive(0):
            news.append(message)
        if source.problem:
            raise RtbeatError(source.problem)
        if time.perf_counter() > deadline:
            raise RtbeatError("the audio output does not answer: restart the sound server")
    return news[0], news[1], chunks
