"""Flags, made from the table of options. One that is not given stays None."""

import argparse
from dataclasses import replace
from functools import partial
from typing import Any

from rtbeat.live.options import OPTIONS
from rtbeat.option import Choice, Option

Container = argparse._ActionsContainer  # a parser, or a group of its arguments


class _Read(argparse.Action):
    def __init__(self, option: Option, **arguments: Any) -> None:
        super().__init__(**arguments)
        self._option = option

    def __call__(self, parser: object, args: argparse.Namespace, words: Any, flag: object = None) -> None:
        value = self._option.read(words)
        setattr(args, self.dest, (getattr(args, self.dest) or ()) + value if self._option.repeats else value)


def add_flag(parser: Container, name: str, help: str = "") -> None:
    """`help` is for a command in which the option means something a little different."""
    option = replace(OPTIONS[name], help=help) if help else OPTIONS[name]
    add = partial(
        parser.add_argument, f"--{option.key}", dest=name, default=None, help=option.help.replace("%", "%%")
    )
    form = option.form
    if not form.words:
        add(action=argparse.BooleanOptionalAction if option.default else "store_true")
        return
    choices = f"{{{','.join(form.choices)}}}" if isinstance(form, Choice) else None
    add(
        action=_Read,
        option=option,
        nargs=form.words if form.words > 1 else None,
        metavar=option.metavar or choices,
    )


def add_groups(parser: argparse.ArgumentParser, *titles: str) -> None:
    for title in titles:
        group = parser.add_argument_group(title)
        for name, option in OPTIONS.items():
            if option.group == title:
                add_flag(group, name)


def typed_values(args: argparse.Namespace) -> dict[str, Any]:
    return {name: value for name in OPTIONS if (value := getattr(args, name, None)) is not None}
