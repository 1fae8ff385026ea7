"""A run's options: the flags that were typed, and for the rest the keys of the settings file."""

import argparse
from pathlib import Path
from typing import Any

from rtbeat.cli.options.flags import add_groups, typed_values
from rtbeat.config.config_file import TABLES, Config, check_key, default_path, load_config
from rtbeat.errors import SettingError
from rtbeat.live.options import CLOCK, CONTROLS, OPTIONS, OUTPUTS, SONGS, TRACKER, Options


def add_live_options(parser: argparse.ArgumentParser) -> None:
    """The flags that `listen`, `replay` and `demo` share."""
    add_groups(parser, OUTPUTS, CLOCK, CONTROLS, SONGS, TRACKER)
    add_config_option(parser)


def add_config_option(parser: argparse.ArgumentParser) -> None:
    """A command with these flags gets `args.options`, in place of its flags from the table."""
    add = parser.add_argument_group("settings file").add_argument
    add("--config", type=Path, metavar="FILE", help="use this TOML file instead of the usual one")
    add("--no-config", dest="config", action="store_false", default=None, help="use no settings file")


def resolve_options(args: argparse.Namespace) -> None:
    """A command takes only those keys for which it has a flag."""
    config = Config()
    if args.config is not False:
        optional = args.config is None or getattr(args, "save", False)
        config = load_config(args.config or default_path(), missing_ok=optional)
    stored = {name: value for name, value in read_keys(config).items() if name in args}
    typed = typed_values(args)
    args.options = Options.of(stored | typed, config, typed)
    for name in vars(args).keys() & {"config", *OPTIONS}:  # so that none is read past the settings file
        delattr(args, name)


def read_keys(config: Config) -> dict[str, Any]:
    """The file's values, by the names of their options."""
    options = {option.key: option for option in OPTIONS.values()}
    known = [*options, *TABLES, "version"]
    opposites = {f"no-{key}": option for key, option in options.items() if option.default is True}
    values, keys = {}, {}
    for key, written in config.flags().items():
        with config.at(key):
            if key not in opposites:
                check_key(key, known, "the keys are the flags of `rtbeat listen --help`")
            option = opposites.get(key) or options[key]
            value = option.read(written)
            values[option.name], keys[option.name] = not value if key in opposites else value, key
    if complaint := _complaint(values):
        for name in reversed(values):  # the culprit is the key without which the complaint changes
            if _complaint(values | {name: OPTIONS[name].default}) != complaint:
                with config.at(keys[name]):
                    raise SettingError(complaint)
    return values


def _complaint(values: dict[str, Any]) -> str | None:
    """About values that do not go together."""
    try:
        Options.of(values, Config())
    except SettingError as error:
        return str(error)
    return None
