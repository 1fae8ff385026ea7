"""Beat grids in the XML format that rekordbox and other DJ software import (version 1.0.0)."""

import os
from collections.abc import Iterator, Sequence
from importlib.metadata import version
from pathlib import Path
from typing import NamedTuple
from urllib.parse import quote
from xml.etree.ElementTree import Element, SubElement, indent, tostring

import numpy as np

from rtbeat.timeline import USUAL_METER, Beat
from rtbeat.util.text import printable

DECLARATION = '<?xml version="1.0" encoding="UTF-8" ?>\n'
SAME_PERIOD = 1e-5  # seconds
LONGEST_INTERVAL = 1.5  # periods; a longer one is a pause, through which the tempo goes on
NOT_IN_XML = dict.fromkeys((0xFFFE, 0xFFFF), "?")


class Track(NamedTuple):
    path: Path
    duration: float  # seconds
    beats: Sequence[Beat]


def as_rekordbox(tracks: Sequence[Track]) -> str:
    """A collection of `tracks`, and a playlist of them all."""
    root = Element("DJ_PLAYLISTS", Version="1.0.0")
    SubElement(root, "PRODUCT", Name="rtbeat", Version=version("rtbeat"), Company="")
    collection = SubElement(root, "COLLECTION", Entries=str(len(tracks)))
    folder = SubElement(SubElement(root, "PLAYLISTS"), "NODE", Type="0", Name="ROOT", Count="1")
    playlist = SubElement(folder, "NODE", Name="rtbeat", Type="1", KeyType="0", Entries=str(len(tracks)))
    for key, track in enumerate(tracks, 1):
        bpm = np.median([beat.bpm for beat in track.beats] or [0])
        entry = SubElement(
            collection,
            "TRACK",
            TrackID=str(key),
            Name=printable(track.path.stem).translate(NOT_IN_XML),
            TotalTime=str(int(track.duration)),
            AverageBpm=f"{bpm:.2f}",
            Location=_location(track.path),
        )
        entry.extend(_markers(track.beats))
        SubElement(playlist, "TRACK", Key=str(key))
    indent(root)
    return f"{DECLARATION}{tostring(root, 'unicode')}\n"


def _location(path: Path) -> str:
    name = os.fsencode(path.resolve().as_posix().removeprefix("/"))
    return f"file://localhost/{quote(name, safe='/:')}"


def _markers(beats: Sequence[Beat]) -> Iterator[Element]:
    """One for each beat that does not follow from the marker before."""
    period, meter, position = 0.0, 0, 0
    for index, beat in enumerate(beats):
        passed = (beat.time - beats[index - 1].time) / period if index else 1
        moved = abs(passed - round(passed)) * period > SAME_PERIOD
        expected = (position + round(passed) - 1) % (meter or 1) + 1, meter
        meter = beat.meter or meter or USUAL_METER
        position = beat.position or min(expected[0], meter)
        interval = beats[index + 1].time - beat.time if index + 1 < len(beats) else period
        if not 0 < interval < LONGEST_INTERVAL * 60 / beat.bpm:
            interval = 60 / beat.bpm
        if moved or abs(interval - period) > SAME_PERIOD or (position, meter) != expected:
            period = interval
            bpm = f"{60 / period:.4f}".removesuffix("00")
            yield Element(
                "TEMPO", Inizio=f"{beat.time:.3f}", Bpm=bpm, Metro=f"{meter}/4", Battito=str(position)
            )
