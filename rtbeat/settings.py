"""What a tracker can be told, with the defaults and limits. Light enough for `rtbeat --help`."""

import warnings
from dataclasses import dataclass
from numbers import Integral
from typing import Any

from rtbeat.errors import SettingError, check_choice, check_number, check_range, shown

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


class FixedOption:
    """An attribute that warns when it is assigned, since that does not change the option of its name."""

    def __set_name__(self, owner: type, name: str) -> None:
        self._name = name

    def __get__(self, instance: object, owner: type) -> Any:
        if instance is None:
            return self
        if self._name not in vars(instance):
            raise AttributeError(f"{owner.__name__!r} object has no attribute {self._name!r}")
        return vars(instance)[self._name]

    def __set__(self, instance: object, value: object) -> None:
        warnings.warn(
            f"assigning to {self._name} does not change the tracking: give it as a keyword argument",
            RuntimeWarning,
            stacklevel=2,
        )
        vars(instance)[self._name] = value  # a program may keep a value of its own under this name


@dataclass(frozen=True, kw_only=True)
class Settings:
    """The keyword arguments of `BeatTracker`, which documents them. Numbers of any kind become plain ones."""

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
        if self.novelty is not None:
            check_choice("novelty", self.novelty, NOVELTIES)
        bpm_range = check_bpm_range(self.bpm_range)
        plain = {
            "bpm_range": bpm_range,
            "lead": check_range("lead", self.lead, LEAD_LIMITS, "seconds"),
            "coast": check_range("coast", self.coast, COAST_LIMITS, "seconds"),
            "model": self.model is not None and bool(check_number("model", self.model, "True or False")),
            "published": bool(self.published),
        }
        if self.bpm is not None:
            plain["bpm"] = check_range("the BPM hint", self.bpm, bpm_range, "(the BPM range)")
        if self.meter is not None:
            check_range("meter", self.meter, METER_LIMITS, "beats in a bar")
            if not isinstance(self.meter, Integral):
                raise SettingError(f"meter is {self.meter}: give a whole number of beats")
        if self.published and self.engine == "filter":
            raise SettingError(
                "only the comb engine and plp have published parameters: choose one of them too"
            )
        for name, value in plain.items():
            object.__setattr__(self, name, value)


def check_bpm_range(bpm_range: Any) -> tuple[float, float]:
    try:
        low, high = bpm_range
    except (TypeError, ValueError):
        raise SettingError(
            f"the BPM range is {shown(bpm_range)}: give a low and a high tempo, such as (90, 150)"
        ) from None
    low = check_range("the low end of the BPM range", low, BPM_LIMITS)
    high = check_range("the high end of the BPM range", high, BPM_LIMITS)
    if high < low * NARROWEST_BPM_RANGE:
        raise SettingError(f"the BPM range is {low:g} to {high:g}: give a high end at least 5% above the low")
    return low, high
