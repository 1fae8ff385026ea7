"""What a tracker can be told, with the defaults and limits. Light enough for `rtbeat --help`."""

import re
import warnings
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Annotated, Any, Literal, NamedTuple, get_args

from rtbeat.errors import SettingError, check_number, check_range, shown
from rtbeat.option import Choice, Form, Milliseconds, Number, Option, Switch, as_number, check_options, tidy

EngineName = Literal["filter", "comb", "plp"]
Follow = Literal["tight", "normal", "loose"]
MetricalLevel = Literal["half", "normal", "double"]
NoveltyName = Literal[
    "complex", "complex-unrectified", "energy", "log-energy", "flux", "band-flux", "phase", "reassigned"
]
ENGINES: tuple[EngineName, ...] = get_args(EngineName)
FOLLOW_MODES: tuple[Follow, ...] = get_args(Follow)
NOVELTIES: tuple[NoveltyName, ...] = get_args(NoveltyName)
RATE_LIMITS = (8_000, 192_000)  # Hz
CHANNEL_LIMITS = (1, 64)
BPM_LIMITS = (30, 300)
LEAD_LIMITS = (0, 0.3)  # seconds
COAST_LIMITS = (0, 600)  # seconds
METER_LIMITS = (2, 7)  # beats in a bar
COUNT_IN_LIMITS = (2, 16)  # beats; 0 turns it off
NUDGE_LIMITS = (-0.5, 0.5)  # seconds
GATE_LIMITS = (-90, -1)  # dB of full scale; 0 would be given for "off", and shut out everything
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


class BpmRangeForm(Form):
    words = 2

    def check(self, noun: str, value: Any) -> tuple[float, float]:
        return check_bpm_range(value)

    def read(self, noun: str, written: Any) -> tuple[float, float]:
        return check_bpm_range(map(as_number, written))

    def write(self, value: tuple[float, float]) -> list[float]:
        return list(map(tidy, value))

    def control(self) -> dict[str, Any]:
        return {"type": "range", "limits": BPM_LIMITS, "ends": ("Slowest", "Fastest")}


class MeterForm(Form):
    def check(self, noun: str, value: Any) -> int | str:
        beats = read_meter(value).beats
        return "".join(str(value).split()) if "/" in str(value) else beats

    def read(self, noun: str, written: Any) -> int | str:
        return self.check(noun, written)

    def control(self) -> dict[str, Any]:
        counts = [(beats, f"{beats} beats") for beats in range(METER_LIMITS[0], METER_LIMITS[1] + 1)]
        return {
            "type": "choice",
            "choices": [*counts, *((text, text) for text in ("6/8", "9/8", "12/8", "7/8"))],
        }


class CountInForm(Number):
    def check(self, noun: str, value: Any) -> int:
        return check_count_in(value)


@dataclass(frozen=True, kw_only=True)
class Settings:
    """The tracker's options, which `BeatTracker` documents. Numbers of any kind become plain ones."""

    engine: Annotated[
        EngineName, Option(Choice(ENGINES), "how tempo and phase are found (default: filter)")
    ] = "filter"
    bpm_range: Annotated[
        tuple[float, float],
        Option(
            BpmRangeForm(),
            "the tempi to consider (default: 55 215)",
            metavar=("LOW", "HIGH"),
            live=True,
            label="Range",
        ),
    ] = (55, 215)
    bpm: Annotated[
        float | None,
        Option(
            Number(BPM_LIMITS, "BPM"),
            "a hint at the starting tempo",
            noun="the BPM hint",
            live=True,
            by_song=True,
            label="Tempo",
            blank="any",
        ),
    ] = None
    meter: Annotated[
        int | str | None,
        Option(
            MeterForm(),
            "fix the beats in a bar, {} to {}, or the time signature, such as 6/8".format(*METER_LIMITS),
            metavar="BEATS",
            live=True,
            by_song=True,
            label="Meter",
            blank="By ear",
        ),
    ] = None
    follow: Annotated[
        Follow,
        Option(
            Choice(FOLLOW_MODES),
            "agility against steadiness (default: normal)",
            live=True,
            by_song=True,
            label="Follow",
        ),
    ] = "normal"
    coast: Annotated[
        float | None,
        Option(
            Number(COAST_LIMITS, "seconds"),
            f"how long beats go on through a break (default: {USUAL_COAST:g}, or 32 bars while music sounds)",
            metavar="SECONDS",
            live=True,
            by_song=True,
        ),
    ] = None
    count_in: Annotated[
        int | None,
        Option(
            CountInForm((0, COUNT_IN_LIMITS[1]), whole=True),
            "the length of a count-in; 0 turns it off (default: one bar)",
            metavar="BEATS",
            live=True,
            by_song=True,
        ),
    ] = None
    level: Annotated[
        MetricalLevel,
        Option(
            Choice(
                get_args(MetricalLevel), {"half": "Half time", "normal": "As heard", "double": "Double time"}
            ),
            "send half or double the tempo, in every song (default: normal)",
            live=True,
            label="Send",
        ),
    ] = "normal"
    gate: Annotated[
        float | None,
        Option(
            Number(GATE_LIMITS, "dB"),
            "take sound whose peaks stay under this level, such as -25, for silence",
            metavar="DB",
            noun="the gate",
            live=True,
        ),
    ] = None
    lead: Annotated[
        float,
        Option(
            Milliseconds((0, LEAD_LIMITS[1] * 1000)),
            "how early each beat is decided (default: 50)",
            metavar="MS",
        ),
    ] = 0.05
    novelty: Annotated[
        NoveltyName | None,
        Option(Choice(NOVELTIES), f"the onset feature: {', '.join(NOVELTIES)}", metavar="NAME"),
    ] = None
    model: Annotated[bool, Option(Switch(), "use the learned model (the default), or novelty alone")] = True
    published: Annotated[
        bool, Option(Switch(), "give the comb or plp engine the parameters of its paper")
    ] = False

    def __post_init__(self) -> None:
        object.__setattr__(self, "published", bool(self.published))
        object.__setattr__(self, "bpm_range", check_bpm_range(self.bpm_range))
        if self.bpm is not None:
            check_range("the BPM hint", self.bpm, self.bpm_range, "(the BPM range)")
        check_options(self)
        if self.published and self.engine == "filter":
            raise SettingError(
                "only the comb engine and plp have published parameters: choose one of them too"
            )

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


@dataclass(frozen=True)
class SongSettings:
    """The settings for the song that is being played or awaited, in three layers. The last one wins."""

    base: Settings  # for the whole run
    listed: Mapping[str, Any] = field(default_factory=dict)  # until another song of the set list is chosen
    expected: Mapping[str, Any] = field(default_factory=dict)  # until the song ends; a false start is no end
    overruled: frozenset[str] = frozenset()  # those of `listed` that the performer has changed since

    @property
    def own(self) -> dict[str, Any]:
        """What this song has in place of the run's."""
        listed = {name: value for name, value in self.listed.items() if name not in self.overruled}
        return {**listed, **self.expected}

    @cached_property
    def in_force(self) -> Settings:
        return self.base.for_song(**self.own)

    def changed(self, options: Mapping[str, Any]) -> "SongSettings":
        """What the performer changes holds for this song too. What is cleared goes back to the list's."""
        cleared = {name for name, value in options.items() if value is None}
        expected = {name: value for name, value in self.expected.items() if name not in options}
        overruled = self.overruled.union(options) - cleared
        return SongSettings(replace(self.base, **options), self.listed, expected, overruled)

    def expecting(self, options: Mapping[str, Any]) -> "SongSettings":
        return replace(self, expected=options)

    def ended(self) -> "SongSettings":
        return self.expecting({})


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
