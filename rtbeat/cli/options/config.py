"""Fill in the flags that were not typed from the settings file, whose keys are the flags of `listen`."""

import argparse
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

from rtbeat.cli.options.tracker import tracker_settings
from rtbeat.errors import SettingError

if TYPE_CHECKING:
    from rtbeat.config.config_file import Config

NOT_SETTINGS = ("help", "config")  # by their names in the namespace


def add_config_option(parser: argparse.ArgumentParser) -> None:
    """A command with these flags gets `args.config`, a `Config`, and `args.typed`, a set of names."""
    add = parser.add_argument_group("settings file").add_argument
    add("--config", type=Path, metavar="FILE", help="use this TOML file instead of the usual one")
    add("--no-config", dest="config", action="store_false", default=None, help="use no settings file")


def apply_config(
    args: argparse.Namespace,
    argv: Sequence[str],
    own: argparse.ArgumentParser,
    listen: argparse.ArgumentParser,
) -> None:
    """Complete `args`, which `own` parsed from `argv`. `listen` is that command's parser."""
    from rtbeat.config.config_file import Config, default_path, load_config

    if args.config is False:
        args.config = Config()
    else:
        optional = args.config is None or getattr(args, "save", False)
        args.config = load_config(args.config or default_path(), missing_ok=optional)
    actions = listen._option_string_actions | own._option_string_actions
    args.typed = {actions[flag].dest for word in argv if (flag := word.partition("=")[0]) in actions}
    for name, value in read_flags(args.config, listen).items():
        if name in args and name not in args.typed:
            setattr(args, name, value)


def read_flags(config: "Config", listen: argparse.ArgumentParser) -> dict[str, Any]:
    """The file's values, checked and converted by `listen` as if they had been typed."""
    from rtbeat.config.config_file import TABLES, check_key

    actions = {
        flag.removeprefix("--"): action
        for flag, action in listen._option_string_actions.items()
        if flag.startswith("--") and action.dest not in NOT_SETTINGS
    }
    values, keys = {}, {}
    for key, value in config.flags().items():
        with config.at(key):
            check_key(key, [*actions, *TABLES, "version"], "the keys are the flags of `rtbeat listen --help`")
            name = actions[key].dest
            try:
                values[name] = getattr(listen.parse_args(_words(key, value, actions[key])), name)
            except SettingError as error:
                raise SettingError(str(error).removeprefix("argument --")) from None
            keys[name] = key
    if complaint := _tracker_complaint(values):
        for name in reversed(values):  # the culprit is the key without which the complaint changes
            if _tracker_complaint(values | {name: None}) != complaint:
                with config.at(keys[name]):
                    raise SettingError(complaint)
    return values


def _words(key: str, value: object, action: argparse.Action) -> list[str]:
    """The command line that says what `key = value` says."""
    flag = f"--{key}"
    if isinstance(value, bool) and action.nargs in (0, "?"):
        opposites = [other for other in action.option_strings if other != flag]
        if not value and isinstance(action, argparse.BooleanOptionalAction):
            return opposites
        return [flag] if value else []
    if action.nargs == 0:
        raise SettingError(f"{key} is {value!r}: write true or false")
    items = value if isinstance(value, list) else [value]
    if not all(type(item) in (str, int, float) for item in items):
        raise SettingError(f"{key} cannot be {value!r}: give what {flag} takes on the command line")
    if isinstance(action.nargs, int):
        if len(items) != action.nargs:
            raise SettingError(f"{key} is {value!r}: give a list of {action.nargs} values in [brackets]")
        return [flag, *map(str, items)]
    if isinstance(value, list) and not isinstance(action, argparse._AppendAction):
        raise SettingError(f"{key} is a list: give one value, without brackets")
    return [f"{flag}={item}" for item in items]


def _tracker_complaint(values: dict[str, Any]) -> str | None:
    try:
        tracker_settings(argparse.Namespace(**values))
    except SettingError as error:
        return str(error)
    return None
