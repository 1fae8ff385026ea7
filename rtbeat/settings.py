"""What a tracker can be told, with the defaults and limits. Light enough for `rtbeat --help`."""

from dataclasses import dataclass
from numbers import Integral

from rtbeat.errors import SettingError, check_choice, check_range

ENGINES = ("filter", "comb", "plp")
FOLLOW_MODES = ("tight", "normal", "loose")
NOVELTIES = (
    "complex",
    "complex-unrectified",
    "energy",
    "log-energy",
    "flux",
    "band-flux",
    "phase",
    "reassigned",
)
RATE_LIMITS = (8_000, 192_000)  # Hz
CHANNEL_LIMITS = (1, 64)
BPM_LIMITS = (30, 300)
LEAD_LIMITS = (0, 0.3)  # seconds
COAST_LIMITS = (0, 600)  # seconds
METER_LIMITS = (2, 7)  # beats in a bar
NUDGE_LIMITS = (-0.5, 0.5)  # seconds
NARROWEST_BPM_RANGE = 1.05  # high over low


@dataclass(frozen=True, kw_only=True)
class Settings:
    """The keyword arguments of `BeatTracker`, which documents them."""

    engine: str = "filter"
    bpm_range: tuple[float, float] = (55, 215)
    bpm: float | None = None
    lead: float = 0.05
    follow: str = "normal"
    coast: float = 8.0
    meter: int | None = None
    novelty: str | None = None
    model: bool = True
    published: bool = False

    def __post_init__(self) -> None:
        check_choice("engine", self.engine, ENGINES)
        check_choice("follow", self.follow, FOLLOW_MODES)
        check_range("lead", self.lead, LEAD_LIMITS, "seconds")
        check_range("coast", self.coast, COAST_LIMITS, "seconds")
        low, high = self.bpm_range
        check_range("the low end of the BPM range", low, BPM_LIMITS)
        check_range("the high end of the BPM range", high, BPM_LIMITS)
        if high < low * NARROWEST_BPM_RANGE:
            raise SettingError(
                f"the BPM range is {low:g} to {high:g}: give a high end at least 5% above the low"
            )
        if self.bpm is not None:
            check_range("the BPM hint", self.bpm, (low, high), "(the BPM range)")
        if self.meter is not None:
            check_range("meter", self.meter, METER_LIMITS, "beats in a bar")
            if not isinstance(self.meter, Integral):
                raise SettingError(f"meter is {self.meter}: give a whole number of beats")
        if self.novelty is not None:
            check_choice("novelty", self.novelty, NOVELTIES)
        if self.published and self.engine != "comb":
            raise SettingError("only the comb engine has published parameters: choose that engine too")
