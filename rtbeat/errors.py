"""The errors that a user can cure, and the checks that raise them."""

from collections.abc import Collection


class RtbeatError(Exception):
    """A problem outside rtbeat. The message is one line that names the cause and the cure."""


class SettingError(RtbeatError, ValueError):
    """A value outside its valid range."""


def check_range(name: str, value: float, limits: tuple[float, float], unit: str = "") -> None:
    """Refuse a `value` that is outside `limits` or not a number."""
    low, high = limits
    if not low <= value <= high:
        raise SettingError(f"{name} is {value:g}: give a value from {low:g} to {high:g} {unit}".rstrip())


def check_choice(name: str, value: object, choices: Collection[str]) -> None:
    """Refuse a `value` that is not one of `choices`."""
    if value not in choices:
        raise SettingError(f"{name} is {value!r}: choose one of {', '.join(choices)}")
