"""The flags that choose a whole-recording method, for `analyze` and `eval`."""

import argparse
from collections.abc import Callable
from typing import Any

from rtbeat.dsp.tempogram.centred import KERNEL
from rtbeat.offline.analysis import METHODS, method_settings

OPTIONS = ("method", "kernel", "bpm_range", "bpm", "meter", "novelty", "model", "published")


def add_method_options(add: Callable[..., argparse.Action], purpose: str) -> None:
    """`add` is the `add_argument` of a parser or of one of its groups."""
    add("--method", choices=METHODS, help=purpose)
    add("--kernel", type=float, metavar="SECONDS", help=f"the length of a PLP kernel (default: {KERNEL:g})")


def method_options(args: argparse.Namespace) -> dict[str, Any]:
    """The keyword arguments of `offline.analyze` that `args` give, checked."""
    options = {name: value for name in OPTIONS if (value := getattr(args, name)) is not None}
    method_settings(**options)
    return options
