import re
import shutil
import sys

import numpy as np
import pytest
import soundfile

from rtbeat.synth.music import beat_times, groove


@pytest.fixture
def annotated(tmp_path):
    """A folder with one recording at 120 BPM, and its beats and bars."""
    beats = beat_times(120, 16)
    soundfile.write(tmp_path / "song.wav", groove(beats, 16_000, duration=15.9), 16_000)
    np.savetxt(tmp_path / "song.beats", np.column_stack((beats, np.arange(len(beats)) % 4 + 1)))
    return tmp_path


@pytest.fixture
def updated(annotated, monkeypatch):
    """Has a tool update a copy of its page, of which only figures may change. Gives the rows by name."""

    def run(tool, page):
        shutil.copy(page, copy := annotated / page.name)
        monkeypatch.setattr(sys, "argv", ["tool", str(annotated), "--update", str(copy)])
        tool.main()
        (old_prose, old_rows), (prose, rows) = _parts_of(page), _parts_of(copy)
        assert (prose, rows.keys()) == (old_prose, old_rows.keys())
        return rows

    return run


def _parts_of(page):
    parts = re.split(r"<!-- table: .* -->\n((?:\|.*\n)+)", page.read_text("utf-8"))
    prose, tables = parts[::2], "".join(parts[1::2])
    rows = (line[1:-1].split("|") for line in tables.splitlines())
    return prose, {name.strip(): [cell.strip() for cell in cells] for name, *cells in rows}
