"""A live run: a source, the tracker and the outputs, kept going through faults."""

import logging
import threading
import time
from collections.abc import Callable, Container, Iterable, Sequence
from contextlib import ExitStack
from typing import TYPE_CHECKING, Self

from rtbeat.audio.source import Source
from rtbeat.config.buttons import Control, check_control
from rtbeat.live.callbacks import Callbacks
from rtbeat.live.events import Begin, Event, OnEvent
from rtbeat.live.faults import Faults, Subject
from rtbeat.live.output_process import ROUND
from rtbeat.live.output_set import OutputSet
from rtbeat.live.status import BlockTiming, OutputHealth, Status
from rtbeat.outputs.protocol import RING_OUT, Cue, Output
from rtbeat.outputs.transport import TransportOptions
from rtbeat.settings import Settings
from rtbeat.util.text import printable

if TYPE_CHECKING:
    from rtbeat.live.conductor import Conductor, OnStep
    from rtbeat.tracker.scope import Scope

CALLBACK = Subject("The beat callback")
BLOCKED_TIME = 2.0  # seconds in one call of a callback
JOIN_TIMEOUT = 1.0  # seconds for a thread to end
APPLY_TIMEOUT = 0.5  # seconds for the analysis to take a change


class Performance:
    """A context manager that runs in threads of its own. Its methods may be called from any thread.

    `offset` moves the `callbacks` and every output. The `opening` events, such as the set list, come before
    the first samples. `report` gets a line for each fault and recovery. `listener` names a callback that
    blocks. `on_block`, `on_event` and `on_step` are called by the analysis, and must be quick.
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
        opening: Sequence[Event] = (),
        optional: Container[str] = (),
        report: Callable[[str], object] | None = None,
        callbacks: Callbacks | None = None,
        listener: Subject = CALLBACK,
        on_block: Callable[[BlockTiming], None] | None = None,
        on_event: OnEvent | None = None,
        on_step: "OnStep | None" = None,
    ) -> None:
        self.faults = Faults(report or log)
        self._first_source, self._settings, self._offset = source, settings, offset
        self.callbacks, self._listener = callbacks or Callbacks(), listener
        self._on_block, self._on_event, self._on_step = on_block, on_event, on_step
        self._transport = transport or TransportOptions()
        self._optional, self._opening = optional, tuple(opening)
        self.outputs = OutputSet(self.faults, offset, self._press_at_far_end)
        for output in outputs:
            self.outputs.add(output)
        self._over = threading.Event()
        self._error: BaseException | None = None

    def __enter__(self) -> Self:
        with ExitStack() as cleanup:
            self.callbacks.start(self._offset, self._fail)
            cleanup.callback(self.callbacks.close, JOIN_TIMEOUT)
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

    @property
    def conductor(self) -> "Conductor | None":
        """To read from; None until the run has begun."""
        return self._loop.analysis.conductor if hasattr(self, "_loop") else None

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
        self._loop.post(lambda: self._loop.analysis.conductor.apply(event))

    def settle(self) -> None:
        """Wait a moment for the analysis to take what has been posted, so that `status` shows it."""
        if self.conductor and not self._over.is_set():
            self._loop.post((taken := threading.Event()).set)
            taken.wait(APPLY_TIMEOUT)

    def check_sound(self, names: tuple[str, ...]) -> None:
        """Begin a sound check of these outputs; without any, end it and forget its result."""
        self._loop.check_sound(names)

    def replace_source(self, source: Source) -> None:
        self._loop.replace_source(source)

    def status(self) -> Status:
        analysis, meter, faults = self._loop.analysis, self._loop.input.meter, self.faults
        cue, conductor = analysis.cue, analysis.conductor
        check = self._loop.sound_check
        has_machine = any(output.shares_bar and not output.muted for output in self.outputs)
        return Status(
            time=time.perf_counter(),
            state=cue.state,
            timeline=cue.heard_timeline,
            expected_bpm=conductor.expected_bpm,
            playing=cue.playing,
            armed=conductor.transport.is_armed,
            out_of_bar=conductor.transport.is_out and has_machine,
            set_list=conductor.place,
            song=conductor.choice.song_in_force,
            offered=conductor.choice.offered,
            settings=analysis.tracker.song_settings.in_force,
            learned=cue.learned,
            lights=conductor.lights.status,
            sound_check=check.status if check else None,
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
                OutputHealth(
                    printable(each.name), each.problem, each.muted, each.note, each.muted != each.silent
                )
                for each in self.outputs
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
        analysis.conductor.on_step = self._on_step
        for event in self._opening:
            analysis.conductor.apply(event)
        self._loop = Loop(source, analysis, self.faults, self.outputs, self.callbacks, self._on_block)

    def _analyse(self) -> None:
        callbacks = self.callbacks
        try:
            while not self._over.is_set():
                self._loop.update()
        except EOFError:  # let the last beat sound, on late outputs too
            self._over.wait(callbacks.last_beat + RING_OUT - time.perf_counter())
            self.outputs.follow(Cue())
            self._over.wait(max(self.outputs.offsets))
            while (
                callbacks.backlog and callbacks.blocked_for < BLOCKED_TIME and not self._over.wait(RING_OUT)
            ):
                pass

    def _supervise(self) -> None:
        while not self._over.wait(ROUND):
            now = time.perf_counter()
            self.outputs.supervise()
            self._loop.note_stall(now)
            if self.callbacks.blocked_for > BLOCKED_TIME:
                self.faults.set(self._listener, "blocked; the clock goes on", until=now + BLOCKED_TIME)
            self.faults.expire(now)

    def _press_at_far_end(self, button: Control) -> None:
        if hasattr(self, "_loop"):  # an output may be open before the input is
            self.control(button)

    def _fail(self, error: BaseException) -> None:
        self._error = self._error or error
        self.stop()

    def _guarded(self, job: Callable[[], None]) -> None:
        try:
            job()
        except BaseException as error:
            self._fail(error)
        self.stop()

    def _raise_error(self) -> None:
        if self._error:
            raise self._error


def log(line: str) -> None:
    logging.getLogger("rtbeat").warning("%s", line)
