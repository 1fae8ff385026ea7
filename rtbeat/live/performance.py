"""A live run: a source, the tracker and the outputs, kept going through faults."""

import logging
import threading
import time
from collections.abc import Callable, Container, Iterable, Sequence
from contextlib import ExitStack
from dataclasses import replace
from typing import TYPE_CHECKING, Self

from rtbeat.audio.source import Source
from rtbeat.config.buttons import Control, check_control
from rtbeat.config.song import Song
from rtbeat.live.events import Begin, Event, OnEvent, SetList
from rtbeat.live.faults import Faults, Subject
from rtbeat.live.output_process import ROUND
from rtbeat.live.output_set import OutputSet
from rtbeat.live.status import BlockTiming, OutputHealth, Status
from rtbeat.outputs.protocol import RING_OUT, Cue, Output
from rtbeat.outputs.transport import TransportOptions
from rtbeat.process.delivery_queue import DeliveryQueue
from rtbeat.settings import Settings
from rtbeat.timeline import Beat
from rtbeat.util.text import printable

if TYPE_CHECKING:
    from rtbeat.tracker.scope import Scope

CALLBACK = Subject("The beat callback")
BLOCKED_TIME = 2.0  # seconds in one call of `on_beat`
JOIN_TIMEOUT = 1.0  # seconds for a thread to end


class Performance:
    """A context manager that runs in threads of its own. Its methods may be called from any thread.

    `offset` moves `on_beat` and every output. `report` gets a line for each fault and recovery.
    `on_beat` is called when each beat sounds; it may block, and `listener` names it if it does.
    `on_block` and `on_event` are called by the analysis, and must be quick.
    An output that cannot be opened ends the run, unless its name is among the `optional`.
    """

    def __init__(
        self,
        source: Source,
        settings: Settings,
        outputs: Iterable[Output] = (),
        *,
        offset: float = 0.0,
        transport: TransportOptions | None = None,
        songs: Sequence[Song] = (),
        optional: Container[str] = (),
        report: Callable[[str], object] | None = None,
        on_beat: Callable[[Beat], object] | None = None,
        listener: Subject = CALLBACK,
        on_block: Callable[[BlockTiming], None] | None = None,
        on_event: OnEvent | None = None,
    ) -> None:
        self.faults = Faults(report or _log)
        self._first_source, self._settings, self._offset = source, settings, offset
        self._on_beat, self._listener, self._on_block, self._on_event = on_beat, listener, on_block, on_event
        self._transport = transport or TransportOptions()
        self._optional, self._songs = optional, tuple(songs)
        self.outputs = OutputSet(self.faults, offset, self._press_at_far_end)
        for output in outputs:
            self.outputs.add(output)
        self._over = threading.Event()
        self._error: BaseException | None = None
        self._last_beat = 0.0  # host time

    def __enter__(self) -> Self:
        with ExitStack() as cleanup:
            self._beats = DeliveryQueue(self._announce)
            cleanup.callback(self._beats.close, JOIN_TIMEOUT)
            cleanup.callback(lambda: self.source.close())
            self.source.start()
            cleanup.callback(self.outputs.close)
            self.outputs.start()
            self._prepare()
            for output in self.outputs:
                output.wait_open(required=output.name not in self._optional)
            for job in (self._analyse, self._supervise):
                thread = threading.Thread(target=self._guarded, args=(job,), daemon=True)
                thread.start()
                cleanup.callback(thread.join, JOIN_TIMEOUT)
                cleanup.callback(self.stop)
            self._cleanup = cleanup.pop_all()
        return self

    def __exit__(self, kind: object, *_: object) -> None:
        self.stop()
        self.outputs.dismiss()  # first, so that MIDI Stop waits for nothing
        self._cleanup.close()
        if kind is None:
            self._raise_error()

    @property
    def source(self) -> Source:
        return self._loop.source if hasattr(self, "_loop") else self._first_source

    def wait(self, timeout: float | None = None) -> bool:
        """Block until the run is over (True) or for `timeout` seconds (False). Raises what ended it."""
        end = time.perf_counter() + (float("inf") if timeout is None else timeout)
        # In short waits, because Ctrl-C cannot interrupt one on Windows.
        while (left := end - time.perf_counter()) > 0 and not self._over.wait(min(left, ROUND)):
            pass
        self._raise_error()
        return self._over.is_set()

    def stop(self) -> None:
        """Make `wait` return."""
        self._over.set()

    def control(self, button: Control, time: float | None = None) -> None:
        """Press `button`, now or at an earlier host `time`."""
        self._loop.press(check_control(button), time)

    def post(self, event: Event) -> None:
        """Have the analysis apply `event` before its next samples."""
        self._loop.post(event)

    def replace_source(self, source: Source) -> None:
        self._loop.replace_source(source)

    def status(self) -> Status:
        analysis, meter, faults = self._loop.analysis, self._loop.meter, self.faults
        cue, conductor = analysis.cue, analysis.conductor
        has_machine = any(output.shares_bar and not output.muted for output in self.outputs)
        return Status(
            time=time.perf_counter(),
            state=cue.state,
            timeline=cue.heard_timeline,
            expected_bpm=conductor.expected_bpm,
            playing=cue.playing,
            out_of_bar=conductor.transport.is_out and has_machine,
            set_list=conductor.place,
            corrections=analysis.tracker.corrections,
            nudge=analysis.tracker.nudged,
            lead=analysis.tracker.lead,
            latency=self.source.latency,
            input_name=printable(self.source.name),
            rate=self.source.rate,
            peak=meter.peak,
            clipping=meter.clipping,
            overruns=self._loop.overruns,
            outputs=tuple(
                OutputHealth(printable(output.name), output.problem, output.muted, output.note)
                for output in self.outputs
            ),
            faults=faults.current(),
        )

    def scope(self) -> "Scope | None":
        """What the tracker heard when last asked, in host time; None the first time."""
        return self._loop.scope()

    def host_time(self, stream_time: float) -> float:
        return self._loop.analysis.host_time(stream_time)

    def _prepare(self) -> None:
        # numpy loads here, while the children start.
        from rtbeat.live.host_tracker import HostTracker
        from rtbeat.live.loop import Loop

        source = self.source
        source.wait_open()
        analysis = HostTracker(Begin(source.rate, self._settings, self._transport), on_event=self._on_event)
        if self._songs:
            analysis.conductor.apply(SetList(self._songs))
        self._loop = Loop(source, analysis, self.faults, self.outputs, self._schedule_beat, self._on_block)

    def _analyse(self) -> None:
        try:
            while not self._over.is_set():
                self._loop.analysis.offset = min(self.outputs.offsets)
                self._loop.update()
        except EOFError:  # let the last beat sound, on late outputs too
            self._over.wait(self._last_beat + RING_OUT - time.perf_counter())
            self.outputs.follow(Cue())
            self._over.wait(max(self.outputs.offsets))
            while (
                self._beats.backlog
                and self._beats.blocked_for < BLOCKED_TIME
                and not self._over.wait(RING_OUT)
            ):
                pass

    def _supervise(self) -> None:
        while not self._over.wait(ROUND):
            now = time.perf_counter()
            self.outputs.supervise()
            self._loop.watch(now)
            if self._beats.blocked_for > BLOCKED_TIME:
                self.faults.set(self._listener, "blocked; the clock goes on", until=now + BLOCKED_TIME)
            self.faults.expire(now)

    def _press_at_far_end(self, button: Control) -> None:
        if hasattr(self, "_loop"):  # an output may be open before the input is
            self.control(button)

    def _schedule_beat(self, beat: Beat) -> None:
        self._last_beat = self.host_time(beat.time)
        self._beats.post(replace(beat, time=beat.time + self._offset), self._last_beat + self._offset)

    def _announce(self, beat: Beat) -> None:
        try:
            if self._on_beat and not self._error:
                self._on_beat(beat)
        except BaseException as error:
            self._error = error
            self.stop()

    def _guarded(self, job: Callable[[], None]) -> None:
        try:
            job()
        except BaseException as error:
            self._error = self._error or error
        self.stop()

    def _raise_error(self) -> None:
        if self._error:
            raise self._error


def _log(line: str) -> None:
    logging.getLogger("rtbeat").warning("%s", line)
