"""How early beats must be decided, so that every output hears of each in time."""

from rtbeat.audio.source import CHUNK
from rtbeat.settings import LEAD_LIMITS

ANALYSIS_MARGIN = 0.02  # seconds for the analysis and the cue's way to the scheduler


def needed_lead(least: float, offset: float, latency: float = 0.0, delay: float = 0.0) -> float:
    """`offset` is the earliest output's; `delay` is how long a sample waits for its block to arrive."""
    if offset >= 0 and not latency and round(delay, 2) <= CHUNK:
        return least  # nothing to cover, so the user's choice stands even if it is tight
    needed = latency + max(CHUNK, delay) + ANALYSIS_MARGIN - min(0.0, offset)
    return min(LEAD_LIMITS[1], max(least, round(needed, 2)))
