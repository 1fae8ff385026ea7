"""Drive one output to absolute deadlines, in a process where nothing else competes for the interpreter."""

import gc
import math
import time
from bisect import insort
from collections import deque
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from typing import NamedTuple

from rtbeat.config.buttons import Button
from rtbeat.errors import RtbeatError
from rtbeat.outputs.protocol import Cue, Output
from rtbeat.process.priority import set_realtime_priority
from rtbeat.process.worker import Parent
from rtbeat.timeline import Levels, TimedEvent

CHECK_INTERVAL = 0.5  # seconds between checks of the output, each of which is a sign of life to the parent
REOPEN_INTERVAL = 1.0  # seconds between attempts to open
CHECK_MARGIN = 0.01  # seconds before a deadline in which no check is begun
MOST_WAITING = 256  # events, and levels, whose time has not come


class Health(NamedTuple):
    problem: str | None
    is_open: bool
    needs_user: bool = False  # waiting is unlikely to cure it
    note: str = ""


class FarPress(NamedTuple):
    button: Button


class Trim(NamedTuple):
    offset: float  # seconds; it replaces the scheduler's


class Scheduler:
    """`line` waits for cues and takes `Health`; with it and `clock` replaced, hours pass in a moment."""

    def __init__(
        self,
        output: Output,
        offset: float,
        line: Parent,
        cue: Cue,
        clock: Callable[[], float] = time.perf_counter,
    ) -> None:
        self._output, self._offset, self._line, self._clock = output, offset, line, clock
        self._cue = self._shifted(cue)
        self._held: deque[tuple[float, Cue]] = deque()  # a late output hears each cue just as late
        self._events: list[TimedEvent] = []  # in the order of their times
        self._levels: deque[Levels] = deque(maxlen=MOST_WAITING)
        self._open = False
        self._check_at = -math.inf
        output.wake = lambda: line.wake()

    def run(self, settle: Callable[[], None] = lambda: None) -> None:
        """Until the line raises `EOFError`. `settle` is called once the output has loaded its libraries."""
        try:
            self._try_step()
            settle()
            while True:
                wake = self._try_step()
                self._take(self._line.receive(max(0.0, wake - self._clock())))
        finally:
            self._close()

    def _take(self, message: Cue | TimedEvent | Levels | Trim | None) -> None:
        match message:
            case Cue():
                self._held.append((self._clock() + self._offset, self._shifted(message)))
            case TimedEvent():
                insort(
                    self._events,
                    replace(message, time=message.time + self._offset),
                    key=lambda event: event.time,
                )
                del self._events[MOST_WAITING:]
            case Levels():
                self._levels.append(replace(message, time=message.time + self._offset))
            case Trim(offset):
                self._trim(offset)

    def _try_step(self) -> float:
        try:
            return self._step()
        except (OSError, RtbeatError) as error:
            return self._fail(error)

    def _step(self) -> float:
        """Do what is due, and return the next deadline."""
        output, now = self._output, self._clock()
        while self._held and self._held[0][0] <= now:
            _, self._cue = self._held.popleft()
            if self._open:
                output.follow(self._cue, now)
        if not self._open:
            return self._reopen() if now >= self._check_at else self._check_at
        due = output.due()
        room = due is None or due - now > CHECK_MARGIN
        if due is not None and due <= now:
            output.send(now)
            self._pass_on_press()
            due, room = output.due(), True  # there is never more room than right after a send
        if self._tell(now):  # after the beat, which must not wait for them
            due = output.due()
        if now >= self._check_at and room:
            problem = output.check()
            self._pass_on_press()
            self._line.send(Health(problem, is_open=True, note=output.note))
            self._check_at = now + CHECK_INTERVAL
        deadlines = [due, self._check_at if self._check_at > now else None]
        deadlines += [waiting[0].time for waiting in (self._events, self._levels) if waiting]
        if self._held:
            deadlines.append(self._held[0][0])
        return min(deadline for deadline in deadlines if deadline is not None)

    def _pass_on_press(self) -> None:
        if press := self._output.press:
            self._output.press = None
            self._line.send(FarPress(press))

    def _tell(self, now: float) -> bool:
        """Hand over the events that are due, and the newest of such levels. False if there were none."""
        told, levels = False, None
        while self._events and self._events[0].time <= now:
            self._output.announce(self._events.pop(0), now)
            told = True
        while self._levels and self._levels[0].time <= now:
            levels = self._levels.popleft()
        if levels:
            self._output.show_levels(levels, now)
        return told or levels is not None

    def _reopen(self) -> float:
        self._output.open()
        self._open, now = True, self._clock()
        self._events = [event for event in self._events if event.time >= now]  # the others were missed
        self._levels.clear()
        self._output.follow(self._cue, now)
        if self._check_at == -math.inf:
            self._line.send(Health(None, is_open=True))
        # A recovery counts only once it has lasted until the next check.
        self._check_at = self._clock() + CHECK_INTERVAL
        return self._clock()

    def _fail(self, error: OSError | RtbeatError) -> float:
        if isinstance(error, RtbeatError):
            self._line.send(Health(str(error), is_open=False, needs_user=True))
        else:
            self._line.send(Health(_in_words(error), is_open=False))
        self._close()
        self._check_at = self._clock() + REOPEN_INTERVAL
        return self._check_at

    def _close(self) -> None:
        self._open = False
        with suppress(OSError, RtbeatError):
            self._output.close()

    def _trim(self, offset: float) -> None:
        change, self._offset = offset - self._offset, offset
        cues = [(-math.inf, self._cue), *self._held]
        self._held = deque((at + change, cue.retimed(lambda time: time + change)) for at, cue in cues)

    def _shifted(self, cue: Cue) -> Cue:
        return cue.retimed(lambda time: time + self._offset)


def schedule(parent: Parent, output: Output, offset: float, cue: Cue) -> None:
    """The function of an output's process."""

    def settle() -> None:
        gc.freeze()  # so that a collection has next to nothing to look through
        set_realtime_priority(parent.thread_ids)  # not sooner, or starting up would delay the other outputs

    Scheduler(output, offset, parent, cue).run(settle)


def _in_words(error: OSError) -> str:
    problem = error.strerror or str(error)
    return problem if ": " in problem else f"unreachable ({problem}): check that the receiver is there"
