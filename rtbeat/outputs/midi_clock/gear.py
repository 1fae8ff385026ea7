"""What the machine on one cable needs of its clock, and the profiles that name the usual needs."""

from dataclasses import dataclass, replace
from fractions import Fraction
from typing import Any, Literal, get_args

from rtbeat.errors import check_choice

Profile = Literal["pattern", "song", "looper", "effect", "restart"]
Resume = Literal["rewind", "continue", "start"]
Clock = Literal["song", "always"]
# Each leaves a whole number of ticks to the beat, in every meter.
Speed = Literal["1/3", "1/2", "2/3", "1", "3/2", "2", "3", "4"]


@dataclass(frozen=True, slots=True)
class Gear:
    transport: bool = True  # whether it gets Start and Stop
    realign: bool = True  # whether it may be stopped in mid-song to bring it back to the band's bar
    # How it comes back in mid-song: by Song Position and Continue, with or without a rewind, or by Start.
    resume: Resume = "rewind"
    clock: Clock | None = None  # whether it gets ticks between songs; None for what the run does
    smooth: bool = False  # whether its tempo may only change slowly, at the cost of phase
    speed: Speed = "1"  # its tempo as a multiple of the band's

    def __post_init__(self) -> None:
        check_choice("resume", self.resume, get_args(Resume))
        check_choice("speed", self.speed, get_args(Speed))
        if self.clock is not None:
            check_choice("clock", self.clock, get_args(Clock))

    @property
    def ratio(self) -> Fraction:
        return Fraction(self.speed)


PROFILES: dict[Profile, Gear] = {
    "pattern": Gear(),
    "song": Gear(resume="continue"),
    "looper": Gear(realign=False, resume="start", clock="always", smooth=True),
    "effect": Gear(transport=False, clock="always", smooth=True),
    "restart": Gear(resume="start"),
}
PATTERN = PROFILES["pattern"]


def gear_of(profile: Profile = "pattern", **own: Any) -> Gear:
    """A profile, in which each of an output's `own` options that is not None takes the place of its own."""
    check_choice("the profile", profile, PROFILES)
    return replace(PROFILES[profile], **{name: value for name, value in own.items() if value is not None})
