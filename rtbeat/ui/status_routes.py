"""What the page is told several times a second."""

import base64
import time
from dataclasses import asdict
from typing import Any

import numpy as np

from rtbeat.config.song import Song
from rtbeat.controls.panel import Panel
from rtbeat.dsp.arrays import Floats
from rtbeat.live.performance import Performance
from rtbeat.live.setup import Setup
from rtbeat.live.status import Status
from rtbeat.ui.list_routes import version_of
from rtbeat.ui.words import lights_word, section_words
from rtbeat.util.text import printable


def describe_status(performance: Performance, panel: Panel, setup: Setup | None) -> dict[str, Any]:
    status, scope = performance.status(), performance.scope()
    return {
        "state": "held" if status.held else status.state,
        "anchor": status.timeline and asdict(status.timeline.anchor),
        "expected": status.expected_bpm,
        "playing": status.playing,
        "armed": status.armed,
        "outOfBar": status.out_of_bar,
        "corrections": status.corrections,
        "setList": _set_list(status),
        "learned": _learned(status),
        "learning": bool(setup and setup.book.learning),
        "lights": _lights(status),
        "soundCheck": status.sound_check and status.sound_check._asdict(),
        "gate": status.settings.gate,
        "setup": setup and setup.revision,
        "unsaved": bool(setup and setup.path and setup.unsaved),
        "nudge": status.nudge,
        "input": {"name": status.input_name, "level": status.peak, "clipping": status.clipping},
        "outputs": [{"ok": not output.problem, **output._asdict()} for output in status.outputs],
        "faults": list(map(str, status.faults)),
        "faultDetails": [fault._asdict() for fault in status.faults],
        "remark": panel.remark,
        "dropped": panel.dropped,
        "dropping": panel.dropping,
        "scope": scope
        and {
            "time": scope.time,
            "frameRate": scope.frame_rate,
            "novelty": _octets(scope.novelty),
            "bpms": np.round(np.asarray(scope.bpms, float), 1).tolist(),
            "tempogram": _octets(scope.tempogram),
        },
        "now": time.perf_counter(),
    }


def describe_song(song: Song) -> dict[str, str]:
    return {"title": printable(song.title), "detail": song.describe()}


def _set_list(status: Status) -> dict[str, Any] | None:
    place = status.set_list
    if not (place.songs or status.song):
        return None
    return {
        "version": version_of(place.songs),
        "current": place.current,
        "song": status.song and describe_song(status.song),
        "next": place.next_song and describe_song(place.next_song),
        "offered": status.offered,
    }


def _learned(status: Status) -> dict[str, Any] | None:
    if (place := status.learned) is None:
        return None
    return asdict(place) | {"words": section_words(status), "lost": place.bar is None}


def _lights(status: Status) -> dict[str, Any] | None:
    if (lights := status.lights) is None:
        return None
    return lights._asdict() | {"levels": lights.levels and asdict(lights.levels), "word": lights_word(lights)}


def _octets(shares: Floats) -> str:
    """Values from 0 to 1 as a byte each, which costs a tenth of writing them out."""
    return base64.b64encode((np.clip(shares, 0, 1) * 255).astype(np.uint8).tobytes()).decode()
