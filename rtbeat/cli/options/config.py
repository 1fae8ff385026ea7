"""Fill in the flags that were not typed from the settings file, whose keys are the flags of `listen`."""

import argparse
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

from rtbeat.cli.options.tracker import tracker_settings
from rtbeat.errors import SettingError

if TYPE_CHECKING:
    from rtbeat.config.config_file import Config

NOT_SETTINGS = ("command", "config")  # by their names in the namespace
PAIRS = ("bpm-range",)  # the flags that take two values


def add_config_option(parser: argparse.ArgumentParser) -> None:
    """A command with these flags gets `args.config`, a `Config`, and `args.typed`, a set of names."""
    add = parser.add_argument_group("settings file").add_argument
    add("--config", type=Path, metavar="FILE", help="use this TOML file instead of the usual one")
    add("--no-config", dest="config", action="store_false", default=None, help="use no settings file")


def apply_config(args: argparse.Namespace, argv: Sequence[str], listen: argparse.ArgumentParser) -> None:
    """Complete `args`, which were parsed from `argv`. `listen` is that command's parser."""
    from rtbeat.config.config_file import Config, default_path, load_config

    if args.config is False:
        args.config = Config()
    else:
        optional = args.config is None or getattr(args, "save", False)
        args.config = load_config(args.config or default_path(), missing_ok=optional)
    flags = (word[2:].partition("=")[0] for word in argv if word.startswith("--"))
    args.typed = {name for flag in flags if (name := _name_of(flag)) in args}
    for name, value in read_flags(args.config, listen).items():
        if name in args and name not in args.typed:
            setattr(args, name, value)


def read_flags(config: "Config", listen: argparse.ArgumentParser) -> dict[str, Any]:
    """The file's values, checked and converted by `listen` as if they had been typed."""
    from rtbeat.config.config_file import TABLES, check_key

    known = [name.replace("_", "-") for name in vars(listen.parse_args([])) if name not in NOT_SETTINGS]
    known += [
        f"no-{key}" for key in known if f"no-{key}" in config.values and _is_switch(f"no-{key}", listen)
    ]
    values, keys = {}, {}
    for key, value in config.flags().items():
        with config.at(key):
            check_key(key, [*known, *TABLES, "version"], "the keys are the flags of `rtbeat listen --help`")
            values[_name_of(key)], keys[_name_of(key)] = _read(key, value, listen), key
    if complaint := _tracker_complaint(values):
        for name in reversed(values):  # the culprit is the key without which the complaint changes
            if _tracker_complaint(values | {name: None}) != complaint:
                with config.at(keys[name]):
                    raise SettingError(complaint)
    return values


def _name_of(flag: str) -> str:
    return flag.removeprefix("no-").replace("-", "_")


def _is_switch(key: str, listen: argparse.ArgumentParser) -> bool:
    """Whether `--key` is a flag that needs no value."""
    try:
        listen.parse_args([f"--{key}"])
    except SettingError:
        return False
    return True


def _read(key: str, value: object, listen: argparse.ArgumentParser) -> object:
    words = _words(key, value, listen)
    try:
        result = getattr(listen.parse_args(words), _name_of(key))
    except SettingError as error:
        cure = f"{key} is {value!r}: write true or false" if _is_switch(key, listen) else str(error)
        raise SettingError(cure.removeprefix("argument --")) from None
    if isinstance(value, list) and value and not isinstance(result, list):
        raise SettingError(f"{key} is a list: give one value, without brackets")
    return result


def _words(key: str, value: object, listen: argparse.ArgumentParser) -> list[str]:
    """The command line that says what `key = value` says."""
    if isinstance(value, bool) and _is_switch(key, listen):
        opposite = key.removeprefix("no-") if key.startswith("no-") else f"no-{key}"
        return [f"--{key}"] if value else [f"--{opposite}"] * _is_switch(opposite, listen)
    items = value if isinstance(value, list) else [value]
    if not all(type(item) in (str, int, float) for item in items):
        raise SettingError(f"{key} cannot be {value!r}: give what --{key} takes on the command line")
    if key not in PAIRS:
        return [f"--{key}={item}" for item in items]
    if len(items) != 2:
        raise SettingError(f"{key} is {value!r}: give a list of 2 values in [brackets]")
    return [f"--{key}", *map(str, items)]


def _tracker_complaint(values: dict[str, Any]) -> str | None:
    try:
        tracker_settings(argparse.Namespace(**values))
    except SettingError as error:
        return str(error)
    return None
