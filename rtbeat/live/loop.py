"""The analysis thread's round: read, track, take the buttons, and tell everyone."""

import math
import time
from collections import deque
from collections.abc import Callable
from dataclasses import replace
from typing import TYPE_CHECKING

from rtbeat.audio.source import Chunk, Source
from rtbeat.config.buttons import Control
from rtbeat.live.callbacks import Callbacks
from rtbeat.live.faults import Faults, Subject
from rtbeat.live.host_tracker import HostTracker
from rtbeat.live.input_watch import FAULT_HOLD, InputWatch
from rtbeat.live.output_set import OutputSet
from rtbeat.live.status import BlockTiming
from rtbeat.timeline import Beat, Levels
from rtbeat.tracker.scope import Scope

if TYPE_CHECKING:
    from rtbeat.live.sound_check import SoundCheckRun

READ_TIMEOUT = 0.12  # seconds for one read, after which buttons are served anyway
STALL_TIME = 0.8  # seconds in one round
STALE_PRESS = 1.5  # seconds after which a press would do what is no longer meant
BACKLOG_TIME = 0.3  # seconds in which presses that waited in a socket or a terminal have all come in
MOST_JOBS = 256  # presses and changes that are kept while the analysis is stalled

ANALYSIS = Subject("Analysis", grave=True)
BUTTONS = Subject("Buttons")


class Loop:
    """`update` belongs to one thread. The other methods are for other threads."""

    def __init__(
        self,
        source: Source,
        analysis: HostTracker,
        faults: Faults,
        outputs: OutputSet,
        callbacks: Callbacks,
        on_block: Callable[[BlockTiming], None] | None,
    ) -> None:
        self.source, self.analysis, self._faults = source, analysis, faults
        self._outputs, self._callbacks, self._on_block = outputs, callbacks, on_block
        self.input = InputWatch(source, faults)
        self.overruns = 0
        self.sound_check: SoundCheckRun | None = None
        self._jobs: deque[Callable[[], object]] = deque(maxlen=MOST_JOBS)  # left by other threads
        self._updated_at: float | None = None
        self._answers_from = -math.inf  # presses before this were made during a stall
        self._scope: Scope | None = None
        self._scope_wanted = False

    def update(self) -> None:
        """Raises `EOFError` when the source has ended."""
        source = self.source
        self._updated_at = self._updated_at or time.perf_counter()
        chunk = source.read(READ_TIMEOUT)
        began = time.perf_counter()
        self.note_stall(began)
        if began - self._updated_at > STALE_PRESS:
            self._answers_from = began + BACKLOG_TIME
        self._updated_at = began
        while self._jobs:
            self._jobs.popleft()()
        analysis, chunk = self.analysis, chunk if self.source is source else None
        self._ask_outputs()
        beats = self._analyse(chunk) if chunk else self._miss(began)
        analysed = time.perf_counter()
        self._tell(beats)
        if check := self._running_check():
            check.update(analysed)
        if chunk and self._on_block:
            on_host = [replace(beat, time=analysis.host_time(beat.time)) for beat in beats]
            duration, age = len(chunk.samples) / source.rate, began - chunk.arrival + analysis.latency
            spent, finished = analysed - began, time.perf_counter()
            self._on_block(BlockTiming(duration, age, spent, finished, on_host, chunk.samples, beats))
        if self._scope_wanted:
            self._scope, self._scope_wanted = analysis.scope(), False

    def post(self, job: Callable[[], object]) -> None:
        """Have the analysis call `job` before its next samples."""
        self._jobs.append(job)

    def press(self, button: Control, host_time: float | None) -> None:
        at = time.perf_counter() if host_time is None else host_time
        self.post(lambda: self._press(button, at))

    def replace_source(self, source: Source) -> None:
        """`source` is unopened, and has the same rate as the last. Meanwhile the clock coasts."""
        self.post(lambda: self._replace_source(source))

    def check_sound(self, names: tuple[str, ...]) -> None:
        """Begin a sound check of these outputs; without any, end it and forget its result."""
        from rtbeat.live.sound_check import SoundCheckRun

        def begin() -> None:
            if check := self._running_check():
                check.end()
            now = time.perf_counter()
            self.sound_check = SoundCheckRun(names, self._outputs, self.analysis, now) if names else None

        self.post(begin)

    def scope(self) -> Scope | None:
        """The latest that was made. Asking has the next one made."""
        self._scope_wanted = True
        return self._scope

    def note_stall(self, now: float) -> None:
        """Call a few times a second."""
        if now - (self._updated_at or now) > STALL_TIME:
            stalled = "stalled; the clock coasts" if self.analysis.cue.timeline else "stalled"
            self._faults.set(ANALYSIS, f"{stalled}. Close other programs", until=now + 2 * STALL_TIME)

    def _press(self, button: Control, at: float) -> None:
        now = time.perf_counter()
        if at < max(now - STALE_PRESS, self._answers_from):
            problem = f"`{button}` came while rtbeat did not answer, and was dropped: press it again"
            self._faults.set(BUTTONS, problem, until=now + FAULT_HOLD)
            return
        self._faults.forget(BUTTONS)
        if check := self._running_check():  # the performer wants the machines back
            check.end(f"`{button}` was pressed: run the sound check again")
        if not (check and button in ("stop", "start-stop")):
            self.analysis.press(button, at)

    def _running_check(self) -> "SoundCheckRun | None":
        return self.sound_check if self.sound_check and self.sound_check.status.running else None

    def _replace_source(self, source: Source) -> None:
        old, self.source = self.source, source
        old.close()  # first, as it may be the same device
        source.start()
        self.analysis.interrupt()
        self.input, self._updated_at = InputWatch(source, self._faults), time.perf_counter()

    def _ask_outputs(self) -> None:
        """What the outputs need of the analysis, as they come and go."""
        analysis, outputs, callbacks = self.analysis, self._outputs, self._callbacks
        analysis.offset = min(outputs.offsets)
        analysis.click_offset = None if self.source.recorded else outputs.click_offset
        analysis.conductor.lights.ask(
            levels=callbacks.wants_levels or outputs.takes_levels,
            sections=callbacks.wants_sections or outputs.takes_sections,
        )

    def _tell(self, beats: list[Beat]) -> None:
        analysis = self.analysis
        if analysis.update_cue():
            self._outputs.follow(analysis.cue)
            self._callbacks.follow(analysis.cue)
        for beat in beats:
            self._callbacks.post(beat, analysis.host_time(beat.time))
        for timed in analysis.take_timed():
            on_host = replace(timed, time=analysis.host_time(timed.time))
            if isinstance(on_host, Levels):
                self._outputs.show_levels(on_host)
            else:
                self._outputs.announce(on_host)
            self._callbacks.post(timed, on_host.time)

    def _analyse(self, chunk: Chunk) -> list[Beat]:
        self.overruns += bool(chunk.lost)
        self.input.hear(chunk)
        # The host clock times a block by its last sample.
        self.analysis.latency = self.source.latency - self.source.block
        check = self._running_check()
        return self.analysis.feed(check.hear(chunk) if check else chunk)

    def _miss(self, now: float) -> list[Beat]:
        analysis = self.analysis
        is_lost = self.input.miss(
            READ_TIMEOUT, has_begun=analysis.has_begun, coasts=bool(analysis.cue.timeline)
        )
        return analysis.coast(now) if is_lost else []
