"""What is wrong now, with each fault and each recovery reported once."""

import threading
from collections.abc import Callable

from rtbeat.util.text import printable

# These spoil every output. After them come the other lasting faults, and then the passing ones.
GRAVEST = ("Input", "Input signal", "Input rate", "Analysis")


class Faults:
    """Thread-safe. `report` gets a line for each change, and must not block."""

    def __init__(self, report: Callable[[str], object]) -> None:
        self._report = report
        self._lock = threading.Lock()
        self._problems: dict[str, str] = {}
        self._deadlines: dict[str, float] = {}

    def set(self, subject: str, problem: str | None, until: float | None = None) -> None:
        """Say what is wrong with `subject`, or None if it works. A passing fault lasts `until` a time."""
        with self._lock:
            known = subject in self._problems
            if problem is None:
                self._problems.pop(subject, None)
                self._deadlines.pop(subject, None)
            else:
                self._problems.setdefault(subject, printable(problem))  # later ones are its consequences
                if until is not None:
                    self._deadlines[subject] = until
            if known != (problem is not None):
                self._report(printable(f"{subject}: {problem or 'back to normal'}"))

    def forget(self, subject: str) -> None:
        """`subject` is no longer part of the run."""
        with self._lock:
            self._problems.pop(subject, None)

    def expire(self, now: float) -> None:
        for subject, deadline in self._deadlines.copy().items():
            if now > deadline:
                self.set(subject, None)

    def problem(self, subject: str) -> str | None:
        return self._problems.get(subject)

    def sentences(self) -> tuple[str, ...]:
        """The gravest first."""
        problems = self._problems.copy()
        return tuple(
            f"{printable(subject)}: {problems[subject]}" for subject in sorted(problems, key=self._rank)
        )

    def _rank(self, subject: str) -> tuple[int, bool]:
        return GRAVEST.index(subject) if subject in GRAVEST else len(GRAVEST), subject in self._deadlines
