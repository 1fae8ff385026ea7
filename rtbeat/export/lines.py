"""A beat as a line of standard output."""

from collections.abc import Callable
from typing import Literal

from rtbeat.timeline import Beat

Format = Literal["text", "jsonl", "beats"]


def text_line(beat: Beat) -> str:
    minutes, seconds = divmod(round(beat.time, 3), 60)
    bar = f"  beat {beat.position} of {beat.meter}" if beat.position else ""
    return f"{minutes:3.0f}:{seconds:06.3f}  {beat.bpm:5.1f} BPM  confidence {beat.confidence:4.0%}{bar}"


def json_line(beat: Beat, **more: object) -> str:
    import json  # late, so that `--help` does not wait for it

    return json.dumps(
        {
            "time": round(float(beat.time), 4),
            "bpm": round(float(beat.bpm), 2),
            "confidence": round(float(beat.confidence), 3),
            "count": beat.count,
            "position": beat.position,
            "meter": beat.meter,
            **more,
        }
    )


def run_json_line(beat: Beat) -> str:
    """With what only a run knows."""
    return json_line(
        beat,
        title=beat.title,
        section=beat.section,
        bar=beat.bar,
        song_time=None if beat.song_time is None else round(beat.song_time, 4),
        breakdown=beat.breakdown,
        phrase=beat.phrase,
    )


def beats_line(beat: Beat) -> str:
    """The form of the annotation files that evaluation tools read."""
    return f"{beat.time:.4f}\t{beat.position}" if beat.position else f"{beat.time:.4f}"


FORMATS: dict[Format, Callable[[Beat], str]] = {
    "text": text_line,
    "jsonl": run_json_line,
    "beats": beats_line,
}
