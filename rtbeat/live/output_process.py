"""An output's process seen from outside: cued, watched, and replaced if it dies or hangs."""

import time

from rtbeat.errors import RtbeatError
from rtbeat.live.faults import Faults
from rtbeat.live.scheduler import RETRY, Health, schedule
from rtbeat.outputs.protocol import Cue, Output
from rtbeat.process.child import START_PATIENCE, Child

ROUND = 0.25  # seconds between calls of `supervise`
HUNG = 3.0  # seconds without a sign of life
OPEN_PATIENCE = 5.0  # seconds that a slow output, such as a name being looked up, may hold up the start


class OutputProcess:
    """`offset` is added to the output's own. `follow` may be called from another thread than the rest."""

    def __init__(self, output: Output, faults: Faults, offset: float = 0.0) -> None:
        self.name = output.name
        self.offset = output.offset + offset
        self._output, self._faults = output, faults
        self._cue = Cue()
        self._child: Child | None = None
        self._patience = 0.0  # seconds left. Only rounds count, so a stall of ours is not held against it
        self._started = 0.0

    def start(self) -> None:
        cue = self._cue
        self._child = Child(schedule, self._output, self.offset, cue)
        self._patience, self._started = START_PATIENCE, time.perf_counter()
        if self._cue is not cue:
            self._child.send(self._cue)

    def wait_open(self) -> None:
        """Raise `RtbeatError` if the output cannot work until the user acts."""
        assert self._child
        try:
            health = self._child.receive(max(0.0, self._started + OPEN_PATIENCE - time.perf_counter()))
            if health and health.needs_user:
                raise RtbeatError(health.problem)
        except RtbeatError as error:
            raise RtbeatError(f"{self.name}: {error}") from None
        if health:
            self._note(health)

    def follow(self, cue: Cue) -> None:
        self._cue = cue
        if child := self._child:
            child.send(cue)

    def supervise(self) -> None:
        self._patience -= ROUND
        if self._child is None:
            if self._patience <= 0:
                self.start()
            return
        try:
            while health := self._child.receive(0):
                self._note(health)
            if self._patience <= 0:
                raise RtbeatError("its process hangs")
        except RtbeatError as error:
            again = self._faults.problem(self.name)
            self._faults.set(self.name, f"{error}; starting it again")
            self._child.close(0)
            self._child, self._patience = None, RETRY
            if not again:
                self.start()

    def dismiss(self) -> None:
        """Let it say goodbye while others do too; `close` then waits."""
        if self._child:
            self._child.dismiss()

    def close(self) -> None:
        child, self._child = self._child, None
        if child:
            child.close()

    def _note(self, health: Health) -> None:
        self._patience = HUNG if health.is_open else START_PATIENCE
        self._faults.set(self.name, health.problem)
