"""A learned song in words."""

from rtbeat.songbook.song import LearnedSong


def clock_time(seconds: float) -> str:
    minutes, rest = divmod(int(max(seconds, 0)), 60)
    return f"{minutes}:{rest:02}"


def summary(song: LearnedSong) -> list[str]:
    """A few lines, by which a musician can tell whether it was learned right."""
    lengths = enumerate(song.bar_lengths[1:], 1)
    lists = {
        "sections": [f"{section.name} at bar {section.bar}" for section in song.sections],
        "odd bars": [f"bar {bar} in {length}" for bar, length in lengths if length != song.meter],
        "stops": [f"{len(stop)} beats from bar {song.bar_of(stop.start)}" for stop in song.stops],
    }
    counted = f", after a count of {song.count_in}" * bool(song.count_in)
    return [
        f"{song.bpm:.0f} BPM in {song.meter}, from {clock_time(song.beats[0])}{counted}",
        f"last hit at {clock_time(song.beats[-1])}, on beat {song.positions[-1]} of bar {len(song.lines)}",
        *(f"{kind}: {', '.join(items)}" for kind, items in lists.items() if items),
    ]
