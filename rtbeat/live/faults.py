"""What is wrong now, with each fault and each recovery reported once."""

import threading
from collections.abc import Callable
from typing import Literal, NamedTuple, get_args

from rtbeat.util.text import printable

FaultSource = Literal["input", "footswitch", "output", "run"]
Gravity = Literal["grave", "lasting", "passing"]  # a grave fault spoils every output


class Subject(NamedTuple):
    """What can have a fault, one at a time."""

    name: str
    source: FaultSource = "run"
    grave: bool = False


class Fault(NamedTuple):
    subject: str
    text: str  # the cause and the cure
    source: FaultSource = "run"
    gravity: Gravity = "lasting"

    def __str__(self) -> str:
        return f"{self.subject}: {self.text}"


class Faults:
    """Thread-safe. `report` gets a line for each change, and must not block."""

    def __init__(self, report: Callable[[str], object]) -> None:
        self._report = report
        self._lock = threading.Lock()
        self._faults: dict[Subject, Fault] = {}
        self._deadlines: dict[Subject, float] = {}

    def set(self, subject: Subject, problem: str | None, until: float | None = None) -> None:
        """Say what is wrong with `subject`, or None if it works. A passing fault lasts `until` a time."""
        with self._lock:
            known = subject in self._faults
            if problem is None:
                self._faults.pop(subject, None)
                self._deadlines.pop(subject, None)
            else:
                gravity: Gravity = "grave" if subject.grave else "lasting" if until is None else "passing"
                fault = Fault(printable(subject.name), printable(problem), subject.source, gravity)
                self._faults[subject] = fault  # the views show what is so now, and only the first is reported
                if until is not None:
                    self._deadlines[subject] = until
            if known != (problem is not None):
                self._report(printable(f"{subject.name}: {problem or 'back to normal'}"))

    def forget(self, subject: Subject) -> None:
        """`subject` is no longer part of the run."""
        with self._lock:
            self._faults.pop(subject, None)
            self._deadlines.pop(subject, None)

    def expire(self, now: float) -> None:
        for subject, deadline in self._deadlines.copy().items():
            if now > deadline:
                self.set(subject, None)

    def problem(self, subject: Subject) -> str | None:
        fault = self._faults.get(subject)
        return fault.text if fault else None

    def current(self) -> tuple[Fault, ...]:
        """The gravest first."""
        return tuple(sorted(self._faults.copy().values(), key=_rank))


def _rank(fault: Fault) -> tuple[int, int, str]:
    return get_args(Gravity).index(fault.gravity), get_args(FaultSource).index(fault.source), fault.subject
