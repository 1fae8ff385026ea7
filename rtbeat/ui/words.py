"""What both views say of a status, so that they say the same."""

from rtbeat.live.status import LightsStatus, Status
from rtbeat.util.text import printable


def section_words(status: Status) -> tuple[str, str] | None:
    """The place in a learned song, and what is coming. The title is named if no other line has it."""
    if (place := status.learned) is None:
        return None
    title = "" if status.song and status.song.title == place.title else f"{place.title}: "
    if place.bar is None:
        here, coming = ("Lost", "going by ear")
    else:
        bars = "1 bar" if place.bars_to_next == 1 else f"{place.bars_to_next} bars"
        here = f"{place.section}, bar {place.bar}" if place.bar else f"{place.section}, pickup"
        coming = f"{place.next_section or 'the end'} in {bars}"
    return printable(title + here), printable(coming)


def lights_word(lights: LightsStatus) -> str:
    return "silence" if lights.silent else "breakdown" if lights.breakdown else ""
