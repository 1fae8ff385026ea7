"""The analysis thread's round: read, track, take the buttons, and tell everyone."""

import time
from collections import deque
from collections.abc import Callable
from dataclasses import replace

from rtbeat.audio.source import Chunk, Source
from rtbeat.config.buttons import Control
from rtbeat.live.events import Event
from rtbeat.live.faults import Faults, Subject
from rtbeat.live.host_tracker import HostTracker
from rtbeat.live.output_set import OutputSet
from rtbeat.live.pace import PaceMeter
from rtbeat.live.peak import PeakMeter
from rtbeat.live.status import BlockTiming
from rtbeat.timeline import Beat
from rtbeat.tracker.scope import Scope

READ_TIMEOUT = 0.12  # seconds for one read, after which buttons are served anyway
INPUT_TIMEOUT = 1.5  # seconds without samples that may still be a delay, through which the outputs coast
STALL_TIME = 0.8  # seconds in one round
FAULT_HOLD = 10.0  # seconds after which a passing fault is over
MOST_JOBS = 256  # presses and changes that are kept while the analysis is stalled

INPUT = Subject("Input", "input", grave=True)
INPUT_SIGNAL = Subject("Input signal", "input", grave=True)
INPUT_RATE = Subject("Input rate", "input", grave=True)
INPUT_LEVEL = Subject("Input level", "input")
INPUT_BUFFER = Subject("Input buffer", "input")
ANALYSIS = Subject("Analysis", grave=True)


class Loop:
    """`update` belongs to one thread. The other methods are for other threads."""

    def __init__(
        self,
        source: Source,
        analysis: HostTracker,
        faults: Faults,
        outputs: OutputSet,
        on_beat: Callable[[Beat], None],
        on_block: Callable[[BlockTiming], None] | None,
    ) -> None:
        self.source, self.analysis, self._faults = source, analysis, faults
        self._outputs, self._on_beat, self._on_block = outputs, on_beat, on_block
        self._jobs: deque[Callable[[], object]] = deque(maxlen=MOST_JOBS)  # left by other threads
        self._waited = 0.0  # only reads count, so a stall of ours is not taken for the input's
        self._updated_at = time.perf_counter()
        self._scope: Scope | None = None
        self._scope_wanted = False
        self._pace = PaceMeter(source.rate)
        self.meter = PeakMeter(source.rate)
        self.overruns = 0

    def update(self) -> None:
        """Raises `EOFError` when the source has ended."""
        source = self.source
        chunk = source.read(READ_TIMEOUT)
        began = time.perf_counter()
        self._note_stall(began)
        self._updated_at = began
        while self._jobs:
            self._jobs.popleft()()
        analysis, chunk = self.analysis, chunk if self.source is source else None
        beats = self._analyse(chunk) if chunk else self._miss(began)
        analysed = time.perf_counter()
        if analysis.update_cue():
            self._outputs.follow(analysis.cue)
        for event in analysis.take_timed_events():
            self._outputs.announce(event)
        for beat in beats:
            self._on_beat(beat)
        if chunk and self._on_block:
            on_host = [replace(beat, time=analysis.host_time(beat.time)) for beat in beats]
            duration, age = len(chunk.samples) / source.rate, began - chunk.arrival + analysis.latency
            spent, finished = analysed - began, time.perf_counter()
            self._on_block(BlockTiming(duration, age, spent, finished, on_host, chunk.samples, beats))
        if self._scope_wanted:
            self._scope, self._scope_wanted = analysis.scope(), False

    def press(self, button: Control, host_time: float | None) -> None:
        at = time.perf_counter() if host_time is None else host_time
        self._jobs.append(lambda: self.analysis.press(button, at))

    def post(self, event: Event) -> None:
        self._jobs.append(lambda: self.analysis.conductor.apply(event))

    def replace_source(self, source: Source) -> None:
        """`source` is unopened, and has the same rate as the last. Meanwhile the clock coasts."""
        self._jobs.append(lambda: self._replace_source(source))

    def scope(self) -> Scope | None:
        """The latest that was made. Asking has the next one made."""
        self._scope_wanted = True
        return self._scope

    def watch(self, now: float) -> None:
        """Call a few times a second."""
        self._note_stall(now)
        if self.source.recorded:
            return
        silence = "none at all: check the cable, the channel, the gain and the permission to record"
        self._faults.set(INPUT_SIGNAL, silence if self.meter.silent else None)
        rate = self._pace.wrong_rate
        pace = (
            f"about {rate:.0f} samples come a second: check --rate, --channels and --sample-format"
            if rate
            else None
        )
        self._faults.set(INPUT_RATE, pace)
        if self.meter.clipping:
            self._faults.set(INPUT_LEVEL, "clipping: turn the gain down", until=now + FAULT_HOLD)

    def _replace_source(self, source: Source) -> None:
        old, self.source = self.source, source
        old.close()  # first, as it may be the same device
        source.start()
        self.analysis.interrupt()
        self._pace, self.meter, self._waited = PaceMeter(source.rate), PeakMeter(source.rate), 0.0
        self._updated_at = time.perf_counter()
        self._faults.forget(INPUT)

    def _analyse(self, chunk: Chunk) -> list[Beat]:
        if self._waited:
            self._waited = 0.0
            self._faults.set(INPUT, None)
        if chunk.lost:
            self.overruns += 1
            problem = f"overrun, {chunk.lost / self.source.rate:.2f} s lost: close other programs"
            self._faults.set(INPUT_BUFFER, problem, until=time.perf_counter() + FAULT_HOLD)
        self.meter.measure(chunk.samples)
        self._pace.measure(chunk.lost + len(chunk.samples), chunk.arrival)
        # The host clock times a block by its last sample.
        self.analysis.latency = self.source.latency - self.source.block
        return self.analysis.feed(chunk)

    def _miss(self, now: float) -> list[Beat]:
        self._waited += READ_TIMEOUT
        self.meter.pass_time(READ_TIMEOUT)
        problem = self.source.problem
        dried_up = self._waited > INPUT_TIMEOUT and self.analysis.has_begun and not self.source.recorded
        if not (problem or dried_up):
            return []
        problem = problem or f"no samples come from {self.source.name}; check what feeds it"
        self._faults.set(INPUT, f"{problem}. The clock coasts" if self.analysis.has_begun else problem)
        return self.analysis.coast(now)

    def _note_stall(self, now: float) -> None:
        if now - self._updated_at > STALL_TIME:
            self._faults.set(
                ANALYSIS, "stalled; the clock coasts. Close other programs", until=now + 2 * STALL_TIME
            )
