"""What an option is: a field of a frozen dataclass, annotated with its form, its help and when it can change.

Flags, keys of the settings file, the page's controls, OSC and the journal are all made from such fields.
"""

from collections.abc import Callable, Collection, Mapping
from contextlib import suppress
from dataclasses import KW_ONLY, dataclass, field, fields, replace
from typing import Any, ClassVar, get_args

from rtbeat.errors import SettingError, check_choice, check_number, check_range, shown


class Form:
    """The values that an option takes. This one takes any text. `noun` names the option in a complaint."""

    words: ClassVar[int] = 1  # after its flag

    def check(self, noun: str, value: Any) -> Any:
        """The plain value for one that a program gave."""
        return value

    def read(self, noun: str, written: Any) -> Any:
        """The value for what a user wrote: text or a number, in the flag's unit."""
        return self.check(noun, str(written))

    def write(self, value: Any) -> Any:
        """What `read` reads, for the settings file and the page."""
        return value

    def control(self) -> dict[str, Any]:
        """What the page needs to draw it."""
        return {"type": "text"}


@dataclass(frozen=True)
class Text(Form):
    """Text that `parse` understands, and `str` gives back."""

    parse: Callable[[str], object] = str

    def read(self, noun: str, written: Any) -> Any:
        return self.parse(str(written))

    def write(self, value: Any) -> Any:
        return str(value)


@dataclass(frozen=True)
class Number(Form):
    limits: tuple[float, float]
    unit: str = ""
    whole: bool = False

    def check(self, noun: str, value: Any) -> float:
        if self.whole:
            wanted = f"a whole number from {self.limits[0]:g} to {self.limits[1]:g} {self.unit}".rstrip()
            if not (number := check_number(noun, value, wanted)).is_integer():
                raise SettingError(f"{noun} is {number:g}: give {wanted}")
        number = check_range(noun, value, self.limits, self.unit)
        return int(number) if self.whole else number

    def read(self, noun: str, written: Any) -> float:
        return self.check(noun, as_number(written))

    def write(self, value: float) -> float:
        return tidy(value)

    def control(self) -> dict[str, Any]:
        return {"type": "number", "limits": self.limits, "whole": self.whole}


@dataclass(frozen=True)
class Milliseconds(Number):
    """Seconds to a program, and milliseconds to a user. The `limits` are in milliseconds."""

    def check(self, noun: str, value: Any) -> float:
        return check_range(noun, value, (self.limits[0] / 1000, self.limits[1] / 1000), "seconds")

    def read(self, noun: str, written: Any) -> float:
        return Number(self.limits, "ms", self.whole).read(noun, written) / 1000

    def write(self, value: float) -> float:
        return tidy(value * 1000)


@dataclass(frozen=True)
class Choice(Form):
    choices: Collection[str]
    labels: Mapping[str, str] = field(default_factory=dict)  # on the page, if not the choice itself

    def check(self, noun: str, value: Any) -> Any:
        check_choice(noun, value, self.choices)
        return value

    def control(self) -> dict[str, Any]:
        labelled = [(choice, self.labels.get(choice, choice.capitalize())) for choice in self.choices]
        return {"type": "choice", "choices": labelled}


class Switch(Form):
    words = 0

    def check(self, noun: str, value: Any) -> bool:
        return value is not None and bool(check_number(noun, value, "True or False"))

    def read(self, noun: str, written: Any) -> bool:
        if written not in (True, False, "true", "false"):
            raise SettingError(f"{noun} is {shown(written)}: write true or false")
        return written in (True, "true")

    def control(self) -> dict[str, Any]:
        return {"type": "choice", "choices": [(False, "Off"), (True, "On")]}


@dataclass(frozen=True)
class Option:
    form: Form
    help: str = ""
    _: KW_ONLY
    metavar: str | tuple[str, ...] | None = None
    group: str = ""  # the heading in `--help`
    key: str = ""  # the flag without its dashes, if that is not the field's name with hyphens
    noun: str = ""  # its name in a complaint, if not the key
    repeats: bool = False  # the flag may be given again, and the value is a tuple
    live: bool = False  # the page and OSC can change it as the run goes on, and Save writes it
    by_song: bool = False  # a song can have its own
    real_time: bool = False  # typing it makes `replay` go at the music's pace
    label: str = ""  # of its control on the page; without one it has none
    blank: str = ""  # what that control shows for None
    name: str = ""  # the field's, like the next
    default: Any = None

    def named(self, name: str, default: object = None) -> "Option":
        key = self.key or name.replace("_", "-")
        return replace(self, name=name, default=default, key=key, noun=self.noun or key)

    def read(self, written: object) -> Any:
        """The value for what a user wrote, wherever that was. None stands for the default."""
        if written is None:
            return self.default
        is_list = isinstance(written, list | tuple)
        items = list(written) if isinstance(written, list | tuple) else [written]
        if self.form.words > 1:
            if len(items) != self.form.words:
                count = self.form.words
                raise SettingError(
                    f"{self.key} is {shown(written)}: give a list of {count} values in [brackets]"
                )
            return self.form.read(self.noun, items)
        if self.form.words and not all(type(item) in (str, int, float) for item in items):
            raise SettingError(
                f"{self.key} cannot be {shown(written)}: give what --{self.key} takes on the command line"
            )
        if self.repeats:
            return tuple(self.form.read(self.noun, item) for item in items)
        if is_list and items:
            raise SettingError(f"{self.key} is a list: give one value, without brackets")
        return self.form.read(self.noun, written) if items else self.default

    def write(self, value: Any) -> Any:
        """What `read` reads."""
        if self.repeats:
            return [self.form.write(item) for item in value] or None
        return None if value is None else self.form.write(value)


def options_of(table: type[Any]) -> dict[str, Option]:
    """The options among the fields of a dataclass, by their names."""
    return {
        each.name: mark.named(each.name, each.default)
        for each in fields(table)
        for mark in get_args(each.type)
        if isinstance(mark, Option)
    }


def check_options(values: object) -> None:
    """For a dataclass's `__post_init__`: refuse a bad value, and make the others plain."""
    for name, option in options_of(values.__class__).items():
        if (value := getattr(values, name)) is not None or option.default is not None:
            object.__setattr__(values, name, option.form.check(option.noun, value))


def as_number(written: object) -> object:
    """Text that is no number stays as it is, for a check to refuse."""
    with suppress(ValueError):
        return float(written) if isinstance(written, str) else written
    return written


def tidy(number: float) -> float:
    """As a person would write it."""
    return round(number) if round(number, 2) == round(number) else round(number, 2)
