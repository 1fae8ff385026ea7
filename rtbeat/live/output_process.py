"""An output's process seen from outside: cued, watched, and replaced if it dies or hangs."""

import time

from rtbeat.errors import RtbeatError
from rtbeat.live.faults import Faults
from rtbeat.live.scheduler import Health, Trim, schedule
from rtbeat.outputs.protocol import Cue, Output
from rtbeat.process.child import START_TIMEOUT, Child
from rtbeat.process.supervisor import Supervisor

ROUND = 0.25  # seconds between calls of `supervise`
HEARTBEAT_TIMEOUT = 3.0  # seconds without a sign of life
OPEN_TIMEOUT = 5.0  # seconds that a slow output, such as a name being looked up, may hold up the start


class OutputProcess:
    """`offset` is added to the output's own. `follow` may be called from another thread than the rest."""

    def __init__(self, output: Output, faults: Faults, offset: float = 0.0) -> None:
        self.name = output.name
        self.offset = output.offset + offset
        self.shares_bar: bool = getattr(output, "shares_bar", True)
        self.muted = False  # read by `follow`
        self.note = ""  # what the output has to tell, such as its number of peers
        self._output, self._faults = output, faults
        self._cue = Cue()
        self._supervisor = Supervisor(self._spawn, "its process hangs")
        self._spawn_cue: Cue | None = None  # the one that a child has just begun with
        self._started = 0.0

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
        self._cue = Cue() if self.muted else cue
        self._supervisor.send(self._cue)

    def trim(self, offset: float) -> None:
        self.offset = offset
        self._supervisor.send(Trim(offset))

    def supervise(self) -> list[str]:
        """The buttons that were pressed at the far end, as by an app on Link."""
        presses = []
        try:
            while health := self._supervisor.receive(0):
                self._note(health)
                presses += [health.press] if health.press and not self.muted else []
            self._supervisor.elapse(ROUND)
            self._resend_missed_cue()
        except RtbeatError as error:
            again = self._faults.problem(self.name)
            self._faults.set(self.name, f"{error}; starting it again")
            if not again:
                self.start()
        return presses

    def dismiss(self) -> None:
        """Let it say goodbye while others do too; `close` then waits."""
        self._supervisor.dismiss()

    def close(self) -> None:
        self._supervisor.close()

    def _spawn(self) -> Child:
        self._spawn_cue = self._cue
        return Child(schedule, self._output, self.offset, self._spawn_cue)

    def _resend_missed_cue(self) -> None:
        """A cue that came while a child was being started was sent to nobody."""
        began_with, self._spawn_cue = self._spawn_cue, None
        if began_with is not None and began_with is not self._cue:
            self._supervisor.send(self._cue)

    def _note(self, health: Health) -> None:
        self._supervisor.expect(HEARTBEAT_TIMEOUT if health.is_open else START_TIMEOUT)
        self.note = health.note
        self._faults.set(self.name, health.problem)
