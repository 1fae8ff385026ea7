"""A real-time beat tracker that predicts where the next beats fall."""

from importlib import import_module
from typing import TYPE_CHECKING

from rtbeat.errors import RtbeatError
from rtbeat.timeline import Beat, LearnedPlace, Levels, TimedEvent, Timeline

if TYPE_CHECKING:
    from rtbeat.audio.feed import Feed
    from rtbeat.live.handle import Live
    from rtbeat.live.listening import listen
    from rtbeat.live.phase import Phase
    from rtbeat.tracker import BeatTracker

__all__ = [
    "Beat",
    "BeatTracker",
    "Feed",
    "LearnedPlace",
    "Levels",
    "Live",
    "Phase",
    "RtbeatError",
    "TimedEvent",
    "Timeline",
    "listen",
]

# Loaded on first use, so that `rtbeat --help` and the clock's process start without numpy.
_HOMES = {
    "BeatTracker": "rtbeat.tracker",
    "Feed": "rtbeat.audio.feed",
    "Live": "rtbeat.live.handle",
    "Phase": "rtbeat.live.phase",
    "listen": "rtbeat.live.listening",
}


def __getattr__(name: str) -> object:
    if name not in _HOMES:
        raise AttributeError(f"module 'rtbeat' has no attribute {name!r}")
    return getattr(import_module(_HOMES[name]), name)
