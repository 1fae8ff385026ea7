"""What a live source of samples must be able to do."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any, NamedTuple, Protocol

if TYPE_CHECKING:
    from rtbeat.dsp.arrays import Floats

CHUNK = 0.02  # seconds analysed at a time: shorter chunks cost CPU, longer ones need more lead
# Seconds of a device's audio that are analysed at a time. Waking costs more CPU than the work does.
DEFAULT_BUFFER = 0.09
BUFFER_LIMITS = (0.01, 0.2)
LEVELS_BUFFER = BUFFER_LIMITS[0]  # with which levels are at most 40 ms behind the sound
BUFFER_HEADROOM = 0.04  # seconds of lead beyond the buffer, for a late block, the analysis and the cue


class Chunk(NamedTuple):
    samples: "Floats"  # (n,) or (n, channels)
    arrival: float  # host time at which the last sample came in
    lost: int = 0  # samples that an overrun dropped just before these
    events: Sequence[Any] | None = None  # of a recorded run, to apply before the samples
    reference: "Floats | None" = None  # as many mono samples of what the machines play


class Source(Protocol):
    name: str  # valid after `wait_open`, like the next three
    rate: int
    block: float  # seconds that the driver gathers before it delivers
    latency: float  # the age of such a block's first sample on arrival
    recorded: bool  # a recording's level is no fault of the set-up
    problem: str | None  # why no samples come, while the source knows

    def start(self) -> None:
        """Begin to open, without waiting."""

    def wait_open(self) -> None:
        """Return once it is open, or raise `RtbeatError`."""

    def read(self, timeout: float) -> Chunk | None:
        """The next samples, or None after `timeout` seconds. Raises `EOFError` at the end."""

    def close(self) -> None:
        """Let go, without hanging. Also called after a failure to open."""


def chunk_size(rate: int) -> int:
    return round(CHUNK * rate)


def buffer_for_lead(lead: float) -> float:
    """The longest buffer, up to the default, with which beats can be decided as little as `lead` ahead."""
    return min(DEFAULT_BUFFER, max(BUFFER_LIMITS[0], min(CHUNK, lead / 2), lead - BUFFER_HEADROOM))
