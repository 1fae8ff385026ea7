"""An analysis as text: a summary, JSON, CSV, a list of beats and Audacity labels."""

import json
from typing import Any

import numpy as np

from rtbeat.export.lines import beats_line, json_line
from rtbeat.export.results import FORMAT_VERSION
from rtbeat.offline import Analysis

RANGE_PERCENTILES = (5, 95)  # of the beats' tempi
STEADY_RATIO = 1.04  # of the fastest to the slowest of those, up to which no range is shown


def summary(analysis: Analysis, onsets: bool) -> str:
    """Tempo, meter and reliability in one line."""
    facts = ["no beat found"]
    if analysis.beats:
        slow, fast = np.percentile([beat.bpm for beat in analysis.beats], RANGE_PERCENTILES)
        spread = f" ({slow:.0f} to {fast:.0f})" if fast > STEADY_RATIO * slow else ""
        meter = f"{analysis.meter} beats in a bar" if analysis.meter else "meter unknown"
        facts = [f"{analysis.bpm:.1f} BPM{spread}", meter]
        if analysis.rhythm:
            facts.append(f"each in {np.bincount(_subdivisions(analysis)).argmax()} parts")
        facts += [f"{len(analysis.beats)} beats", f"{analysis.reliable_share:.0%} reliable"]
    if onsets:
        facts.append(f"{len(analysis.onsets)} onsets")
    return ", ".join(facts)


def as_json(analysis: Analysis, name: str, onsets: bool) -> str:
    """One line."""
    record = {
        "format": FORMAT_VERSION,
        "file": name,
        "method": analysis.method,
        "duration": round(analysis.duration, 4),
        "bpm": analysis.bpm and round(analysis.bpm, 2),
        "meter": analysis.meter,
        "reliable_share": round(analysis.reliable_share, 3),
        "reliable_regions": np.round(analysis.reliable_regions, 3).tolist(),
        "beats": _beat_records(analysis),
    }
    return json.dumps(record | ({"onsets": analysis.onsets.round(4).tolist()} if onsets else {})) + "\n"


def as_csv(analysis: Analysis) -> str:
    columns = ["time", "bpm", "confidence", "count", "position", "meter", "subdivision", "reliable"]
    rows = [
        ["" if record[column] is None else json.dumps(record[column]) for column in columns]
        for record in _beat_records(analysis)
    ]
    return "".join(",".join(row) + "\n" for row in (columns, *rows))


def as_beats(analysis: Analysis) -> str:
    return "".join(f"{beats_line(beat)}\n" for beat in analysis.beats)


def as_onsets(analysis: Analysis) -> str:
    return "".join(f"{time:.4f}\n" for time in analysis.onsets)


def as_labels(analysis: Analysis, onsets: bool) -> str:
    """Point labels for Audacity: each beat's place in its bar, or "beat" where that is unknown."""
    labels = [(beat.time, str(beat.position or "beat")) for beat in analysis.beats]
    if onsets:
        labels += [(time, "onset") for time in analysis.onsets.tolist()]
    return "".join(f"{time:.6f}\t{time:.6f}\t{label}\n" for time, label in sorted(labels))


def _beat_records(analysis: Analysis) -> list[dict[str, Any]]:
    times = [beat.time for beat in analysis.beats]
    inside = np.searchsorted(np.ravel(analysis.reliable_regions), times, side="right") % 2 == 1
    subdivisions: list[int | None] = [*_subdivisions(analysis)] or [None] * len(times)
    return [
        json.loads(json_line(beat)) | {"subdivision": subdivision, "reliable": reliable}
        for beat, subdivision, reliable in zip(analysis.beats, subdivisions, inside.tolist(), strict=True)
    ]


def _subdivisions(analysis: Analysis) -> list[int]:
    rhythm, times = analysis.rhythm, np.array([beat.time for beat in analysis.beats])
    return list(rhythm.subdivisions[rhythm.indices_at(times)].tolist()) if rhythm else []
