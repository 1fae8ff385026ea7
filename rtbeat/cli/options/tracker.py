"""The tracker's flags, for the commands that take no settings file."""

import argparse

from rtbeat.cli.options.flags import typed_values
from rtbeat.live.options import among
from rtbeat.settings import Settings


def beats_or_signature(text: str) -> int | str:
    """Left for `Settings` to check."""
    try:
        return int(text)
    except ValueError:
        return text


def tracker_settings(args: argparse.Namespace) -> Settings:
    return Settings(**among(Settings, typed_values(args)))
