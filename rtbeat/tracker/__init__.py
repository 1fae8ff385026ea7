"""`BeatTracker` and its parts: from features to predicted beats, with no clock, thread or I/O."""

from rtbeat.tracker.beat_tracker import BeatTracker

__all__ = ["BeatTracker"]
