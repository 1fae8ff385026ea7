"""What every engine takes and gives. Engines count in frames and know nothing of the clock."""

from typing import NamedTuple, Protocol

from rtbeat.engines.features import Step


class Pulse(NamedTuple):
    """An engine's belief as of its newest frame."""

    period: float  # frames from beat to beat
    phase: float  # the share of a period since the last beat, 0 to 1; on a beat the novelty peaks
    certainty: float = 1.0  # 0 to 1, if the engine can tell
    meter: int | None = None  # if the engine can tell


class Engine(Protocol):
    """Built as `SomeEngine(frame_rate, settings)`."""

    coarseness: float  # how rough its timing is, beside 1 for `filter`
    least_odds: float  # the log odds that its beat is right when it is unsure and the music unclear

    def update(self, step: Step) -> Pulse | None:
        """Take in one step. None while the engine has no idea."""

    def steer(self, pulse: Pulse) -> None:
        """Believe `pulse`, as of the newest frame, and follow the music from there."""

    def loosen(self) -> None:
        """The sound has changed, so be ready for another pulse."""
