"""The options of the click and of analog sync. Channels count from 1."""

from dataclasses import dataclass
from typing import Annotated, Literal, get_args

from rtbeat.errors import SettingError
from rtbeat.option import Choice, Number, Option, check_options
from rtbeat.settings import CHANNEL_LIMITS

Polarity = Literal["positive", "negative"]
CHANNEL = Number(CHANNEL_LIMITS, whole=True)
VOLUME = Number((-60, 6), "dB")  # at the top the accent reaches full scale


@dataclass(frozen=True)
class ClickOptions:
    channel: Annotated[int | None, Option(CHANNEL, label="Channel", blank="1 + 2")] = None
    volume: Annotated[float, Option(VOLUME, label="Volume, dB")] = 0.0

    def __post_init__(self) -> None:
        check_options(self)


@dataclass(frozen=True)
class Pulses:
    ppq: Annotated[int, Option(Number((1, 48), whole=True), label="Pulses to the quarter note")] = 2
    polarity: Annotated[Polarity, Option(Choice(get_args(Polarity)), label="Polarity")] = "positive"
    channel: Annotated[int, Option(CHANNEL, label="Channel")] = 1
    # A pulse just before each start.
    reset: Annotated[int | None, Option(CHANNEL, label="Reset channel", blank="None")] = None
    # High while playing. With it the pulses do not pause.
    run: Annotated[int | None, Option(CHANNEL, label="Run channel", blank="None")] = None

    def __post_init__(self) -> None:
        check_options(self)
        if len(set(self.channels)) < len(self.channels):
            raise SettingError("the sync pulses, reset and run share a channel: give each its own")

    @property
    def channels(self) -> list[int]:
        return [channel for channel in (self.channel, self.reset, self.run) if channel is not None]
