"""An output's process seen from outside: cued, watched, and replaced if it dies or hangs."""

import time
from collections.abc import Callable

from rtbeat.config.buttons import Button
from rtbeat.errors import RtbeatError
from rtbeat.live.faults import Faults, Subject
from rtbeat.live.scheduler import FarPress, Health, Trim, schedule
from rtbeat.outputs.mute import BarMute
from rtbeat.outputs.protocol import Cue, Output
from rtbeat.process.child import START_TIMEOUT, Child
from rtbeat.process.slot import Lossy
from rtbeat.process.supervisor import Supervisor
from rtbeat.timeline import Levels, TimedEvent

OnPress = Callable[[Button], object]

ROUND = 0.25  # seconds between calls of `supervise`
HEARTBEAT_TIMEOUT = 3.0  # seconds without a sign of life
OPEN_TIMEOUT = 5.0  # seconds that a slow output, such as a name being looked up, may hold up the start


class OutputProcess:
    """`offset` is added to the output's own. `follow`, `announce` and `show_levels` may be called from
    another thread than the rest. `on_press` is called, in yet another, for a button at the far end.
    """

    def __init__(
        self, output: Output, faults: Faults, offset: float = 0.0, on_press: OnPress = lambda button: None
    ) -> None:
        self.name = output.name
        self.offset = output.offset + offset
        self.shares_bar, self._on_press = output.shares_bar, on_press
        self._subject = Subject(output.name, "output")
        self.muted = False  # read by `follow`
        self._mute = BarMute(enters=output.has_transport)
        self.note = ""  # what the output has to tell, such as its number of peers
        self.output, self._faults = output, faults
        self._cue = Cue()
        self._supervisor = Supervisor(self._spawn, "its process hangs")
        self._spawn_cue: Cue | None = None  # the one that a child has just begun with
        self._started = 0.0

    @property
    def silent(self) -> bool:
        """As `muted`, from the bar line on which that takes effect."""
        return self._mute.silent

    @property
    def problem(self) -> str | None:
        return self._faults.problem(self._subject)

    def start(self) -> None:
        self._supervisor.start()
        self._started = time.perf_counter()
        self._resend_missed_cue()

    def wait_open(self, required: bool = True) -> None:
        """Raise `RtbeatError` if a `required` output cannot work until the user acts."""
        try:
            health = self._supervisor.receive(max(0.0, self._started + OPEN_TIMEOUT - time.perf_counter()))
            if required and health and health.needs_user:
                raise RtbeatError(health.problem)
        except RtbeatError as error:
            raise RtbeatError(f"{self.name}: {error}") from None
        if health:
            self._note(health)

    def follow(self, cue: Cue) -> None:
        self._cue = self._mute.filter(cue, self.muted)
        self._supervisor.send(self._cue)

    def announce(self, event: TimedEvent) -> None:
        if not self.silent:
            self._supervisor.send(event)

    def show_levels(self, levels: Levels) -> None:
        if self.output.takes_levels and not self.silent:
            self._supervisor.send(Lossy(levels))

    def trim(self, offset: float) -> None:
        self.offset = offset
        self._supervisor.send(Trim(offset))

    def supervise(self) -> None:
        try:
            while health := self._supervisor.receive(0):
                self._note(health)
            self._supervisor.elapse(ROUND)
            self._resend_missed_cue()
        except RtbeatError as error:
            again = self.problem
            self._faults.set(self._subject, f"{error}; starting it again")
            if not again:
                self.start()

    def dismiss(self) -> None:
        """Let it say goodbye while others do too; `close` then waits."""
        self._supervisor.dismiss()

    def close(self) -> None:
        self._supervisor.close()

    def forget(self) -> None:
        """Close it, and drop its fault: it is no longer part of the run."""
        self.close()
        self._faults.forget(self._subject)

    def _spawn(self) -> Child:
        self._spawn_cue = self._cue
        return Child(schedule, self.output, self.offset, self._spawn_cue, intercept=self._take_press)

    def _take_press(self, message: object) -> bool:
        if isinstance(message, FarPress) and not self.muted:
            self._on_press(message.button)
        return isinstance(message, FarPress)

    def _resend_missed_cue(self) -> None:
        """A cue that came while a child was being started was sent to nobody."""
        began_with, self._spawn_cue = self._spawn_cue, None
        if began_with is not None and began_with is not self._cue:
            self._supervisor.send(self._cue)

    def _note(self, health: Health) -> None:
        self._supervisor.expect(HEARTBEAT_TIMEOUT if health.is_open else START_TIMEOUT)
        self.note = health.note
        self._faults.set(self._subject, health.problem)
