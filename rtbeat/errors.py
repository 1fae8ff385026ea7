"""The errors that a user can cure, and the checks that raise them."""

import reprlib
from collections.abc import Collection
from contextlib import suppress
from typing import SupportsFloat


class RtbeatError(Exception):
    """A problem outside rtbeat. The message is one line that names the cause and the cure."""


class SettingError(RtbeatError, ValueError):
    """A value of the wrong type, or outside its valid range."""


def check_number(name: str, value: object, wanted: str = "a number") -> float:
    """`value` as a float. Any kind of number will do, but no text."""
    if isinstance(value, SupportsFloat) and not isinstance(value, str | bytes):
        with suppress(TypeError, ValueError, OverflowError):
            return float(value)
    raise SettingError(f"{name} is {shown(value)}: give {wanted}")


def check_range(name: str, value: object, limits: tuple[float, float], unit: str = "") -> float:
    """`value` as a float, unless it is outside `limits` or not a number."""
    low, high = limits
    span = f"from {low:g} to {high:g} {unit}".rstrip()
    number = check_number(name, value, f"a number {span}")
    if not low <= number <= high:
        raise SettingError(f"{name} is {number:g}: give a value {span}")
    return number


def check_choice(name: str, value: object, choices: Collection[str]) -> None:
    """Refuse a `value` that is not one of `choices`."""
    if not (isinstance(value, str) and value in choices):
        raise SettingError(f"{name} is {shown(value)}: choose one of {', '.join(choices)}")


def shown(value: object) -> str:
    """`value` for a message of one line."""
    return repr(value) if isinstance(value, str) else " ".join(reprlib.repr(value).split())
