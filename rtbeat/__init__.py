"""A real-time beat tracker that predicts where the next beats fall."""

from importlib import import_module
from typing import TYPE_CHECKING

from rtbeat.errors import RtbeatError
from rtbeat.timeline import Beat, Timeline

if TYPE_CHECKING:
    from rtbeat.live.listening import listen
    from rtbeat.tracker import BeatTracker

__all__ = ["Beat", "BeatTracker", "RtbeatError", "Timeline", "listen"]

# Loaded on first use, so that `rtbeat --help` and the clock's process start without numpy.
_HOMES = {"BeatTracker": "rtbeat.tracker", "listen": "rtbeat.live.listening"}


def __getattr__(name: str) -> object:
    if name not in _HOMES:
        raise AttributeError(f"module 'rtbeat' has no attribute {name!r}")
    return getattr(import_module(_HOMES[name]), name)
