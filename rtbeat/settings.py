"""What a tracker can be told, with the defaults and limits. Light enough for `rtbeat --help`."""

import re
import warnings
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

from rtbeat.errors import SettingError, check_choice, check_number, check_range, shown

ENGINES = ("filter", "comb", "plp")
FOLLOW_MODES = ("tight", "normal", "loose")
LEVELS = ("half", "normal", "double")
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
COUNT_IN_LIMITS = (2, 16)  # beats; 0 turns it off
NUDGE_LIMITS = (-0.5, 0.5)  # seconds
NARROWEST_BPM_RANGE = 1.05  # high over low
TEMPO_MARGIN = 1.15  # factor by which a band may miss the tempo that was expected
USUAL_COAST = 8.0  # seconds
TIME_SIGNATURE = re.compile(r"\s*([0-9]{1,2})\s*(?:/\s*(2|4|8|16)\s*)?")


class Meter(NamedTuple):
    beats: int  # in a bar
    quarters: float = 1.0  # quarter notes in a beat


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
            f"assigning to {self._name} does not change the tracking: "
            "give it as a keyword argument, or to `configure`",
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
    coast: float | None = None
    meter: int | str | None = None
    count_in: int | None = None
    level: str = "normal"
    novelty: str | None = None
    model: bool = True
    published: bool = False

    def __post_init__(self) -> None:
        check_choice("engine", self.engine, ENGINES)
        check_choice("follow", self.follow, FOLLOW_MODES)
        check_choice("level", self.level, LEVELS)
        if self.novelty is not None:
            check_choice("novelty", self.novelty, NOVELTIES)
        bpm_range = check_bpm_range(self.bpm_range)
        plain: dict[str, object] = {
            "bpm_range": bpm_range,
            "lead": check_range("lead", self.lead, LEAD_LIMITS, "seconds"),
            "model": self.model is not None and bool(check_number("model", self.model, "True or False")),
            "published": bool(self.published),
        }
        if self.coast is not None:
            plain["coast"] = check_range("coast", self.coast, COAST_LIMITS, "seconds")
        if self.bpm is not None:
            plain["bpm"] = check_range("the BPM hint", self.bpm, bpm_range, "(the BPM range)")
        if self.meter is not None:
            beats = read_meter(self.meter).beats
            plain["meter"] = "".join(str(self.meter).split()) if "/" in str(self.meter) else beats
        if self.count_in is not None:
            plain["count_in"] = check_count_in(self.count_in)
        if self.published and self.engine == "filter":
            raise SettingError(
                "only the comb engine and plp have published parameters: choose one of them too"
            )
        for name, value in plain.items():
            object.__setattr__(self, name, value)

    def for_song(self, **options: Any) -> "Settings":
        """With `options` in place of these. The BPM range widens to make room for their tempo."""
        if "bpm" in options:
            bpm, (low, high) = check_range("the tempo", options["bpm"], BPM_LIMITS, "BPM"), self.bpm_range
            if not low <= bpm <= high:
                low = max(min(low, bpm / TEMPO_MARGIN), BPM_LIMITS[0])
                options["bpm_range"] = low, min(max(high, bpm * TEMPO_MARGIN), BPM_LIMITS[1])
        return replace(self, **options)

    @property
    def beats_per_bar(self) -> int | None:
        return None if self.meter is None else read_meter(self.meter).beats

    @property
    def quarters(self) -> float:
        """Quarter notes in a beat."""
        return 1.0 if self.meter is None else read_meter(self.meter).quarters

    @property
    def coast_time(self) -> float:
        """Seconds for which beats go on through silence."""
        return USUAL_COAST if self.coast is None else self.coast


def read_meter(meter: object) -> Meter:
    """From a number of beats, or a time signature such as "3/4". 6/8, 9/8 and 12/8 have dotted beats."""
    if not isinstance(meter, str):
        return Meter(check_beats("meter", meter, METER_LIMITS, "beats in a bar"))
    if not (signature := TIME_SIGNATURE.fullmatch(meter)):
        raise SettingError(f"meter is {meter!r}: give the beats in a bar, or a time signature such as 6/8")
    notes, note_value = int(signature[1]), int(signature[2] or 4)
    notes_per_beat = 3 if note_value >= 8 and notes > 3 and notes % 3 == 0 else 1
    beats, (fewest, most) = notes // notes_per_beat, METER_LIMITS
    if not fewest <= beats <= most:
        raise SettingError(f"meter is {meter.strip()}: give {fewest} to {most} beats in a bar")
    return Meter(beats, 4 * notes_per_beat / note_value)


def check_count_in(beats: object) -> int:
    if check_number("the count-in", beats, "a number of beats") == 0:
        return 0
    return check_beats("the count-in", beats, COUNT_IN_LIMITS, "beats, or 0 for none")


def check_beats(name: str, beats: object, limits: tuple[int, int], unit: str) -> int:
    if not (number := check_range(name, beats, limits, unit)).is_integer():
        raise SettingError(f"{name} is {number:g}: give a whole number of beats")
    return int(number)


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
