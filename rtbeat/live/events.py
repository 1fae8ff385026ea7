"""Everything that can happen to a run's tracker and transport. The same events give the same beats."""

from dataclasses import dataclass
from typing import TYPE_CHECKING

from rtbeat.outputs.transport import TransportOptions
from rtbeat.settings import Settings

if TYPE_CHECKING:
    from rtbeat.dsp.arrays import Floats


@dataclass(frozen=True, slots=True)
class Begin:
    """A new tracker, at stream time 0. A `Conductor` is made from it."""

    rate: int
    settings: Settings
    transport: TransportOptions


@dataclass(frozen=True, slots=True)
class Audio:
    samples: "Floats"  # (n,) or (n, channels)


@dataclass(frozen=True, slots=True)
class Gap:
    count: int  # of samples that were lost


@dataclass(frozen=True, slots=True)
class Press:
    button: str
    time: float  # stream time


@dataclass(frozen=True, slots=True)
class Lead:
    seconds: float


Event = Audio | Gap | Press | Lead
