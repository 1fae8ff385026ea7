from pathlib import Path
from urllib.parse import unquote
from xml.etree import ElementTree

import numpy as np
import pytest

from rtbeat import Beat
from rtbeat.export.rekordbox import Track, as_rekordbox
from rtbeat.synth.music import beat_times


def beats_at(times, positions):
    bpms = 60 / np.gradient(times)
    return [Beat(times[n], bpms[n], 1, n, positions[n], 4) for n in range(len(times))]


def markers(beats):
    root = ElementTree.fromstring(as_rekordbox([Track(Path("a.wav"), 100, beats)]))
    return [marker.attrib for marker in root.iterfind("COLLECTION/TRACK/TEMPO")]


def test_a_steady_song_has_one_marker_even_across_a_pause():
    beats = beats_at(beat_times(135, 100, start=0.25), [(n + 2) % 4 + 1 for n in range(300)])
    del beats[50:81]
    assert markers(beats) == [{"Inizio": "0.250", "Bpm": "135.00", "Metro": "4/4", "Battito": "3"}]


def test_a_short_bar_gets_a_marker():
    found = markers(beats_at(beat_times(120, 6, start=0), [1, 2, 3, 4, 1, 2, 1, 2, 3, 4, 1, 2]))
    assert [(marker["Inizio"], marker["Battito"]) for marker in found] == [("0.000", "1"), ("3.000", "1")]


def test_the_grid_follows_a_changing_tempo_and_counts_without_known_bars():
    times = beat_times(lambda time: 100 + time, 30)
    found = markers(beats_at(times, [None] * 99))
    starts, bpms = (np.array([float(marker[key]) for marker in found]) for key in ("Inizio", "Bpm"))
    assert starts + 60 / bpms == pytest.approx(times[1:], abs=0.001)
    assert [marker["Battito"] for marker in found[:5]] == list("12341")


def test_any_name_stays_text_and_the_playlist_lists_every_track(tmp_path):
    paths = [tmp_path / 'R&B <"é"> 100% #1\x07.wav', tmp_path / "b.wav"]
    text = as_rekordbox([Track(path, 61.7, []) for path in paths])
    root = ElementTree.fromstring(text)
    assert text.startswith('<?xml version="1.0" encoding="UTF-8" ?>\n<DJ_PLAYLISTS Version="1.0.0">')
    first, _ = collection = root.find("COLLECTION")
    assert (collection.get("Entries"), first.get("TotalTime")) == ("2", "61")
    assert first.get("Name").startswith('R&B <"é"> 100% #1')
    assert not set(first.get("Location")) & set(" #&")
    assert unquote(first.get("Location")) == f"file://localhost/{paths[0].resolve().as_posix().lstrip('/')}"
    keys = [entry.get("Key") for entry in root.iterfind("PLAYLISTS/NODE[@Name='ROOT']/NODE/TRACK")]
    assert keys == [track.get("TrackID") for track in collection]
