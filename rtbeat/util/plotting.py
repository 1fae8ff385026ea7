"""Figures for the commands that draw. matplotlib is an extra, and loads only when one is wanted."""

import warnings
from importlib.util import find_spec
from pathlib import Path
from typing import TYPE_CHECKING

from rtbeat.errors import RtbeatError
from rtbeat.util.atomic_file import PathName, atomic_path

if TYPE_CHECKING:
    from matplotlib.figure import Figure

SUFFIXES = (".png", ".svg", ".pdf", ".jpg", ".jpeg")
DOTS_PER_INCH = 110


def check_plot(path: PathName) -> None:
    """Refuse, before any work, a plot that could not be drawn."""
    if Path(path).suffix.lower() not in SUFFIXES:
        raise RtbeatError(f"{path} names no picture format: end it in {', '.join(SUFFIXES)}")
    if not find_spec("matplotlib"):
        raise RtbeatError("plots need matplotlib: add rtbeat's `plot` extra (pip install matplotlib)")


def new_figure() -> "Figure":
    """An empty figure that needs no screen."""
    from matplotlib.figure import Figure

    return Figure(layout="constrained", dpi=DOTS_PER_INCH)


def save_figure(figure: "Figure", path: PathName) -> None:
    with atomic_path(path) as draft, warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing|Matplotlib currently does not support")
        figure.savefig(draft)
