import sys

import numpy as np
import pytest
import soundfile
from benchmarks import accuracy
from scoring import peers

from rtbeat.synth.music import beat_times, groove

BEATS = beat_times(120, 16)


@pytest.fixture
def tables(tmp_path, monkeypatch, capsys):
    """Runs a tool on one annotated recording, and gives the rows it prints by their first cells."""
    soundfile.write(tmp_path / "song.wav", groove(BEATS, 16_000, duration=15.9), 16_000)
    np.savetxt(tmp_path / "song.beats", np.column_stack((BEATS, np.arange(len(BEATS)) % 4 + 1)))

    def run(tool, *words):
        monkeypatch.setattr(sys, "argv", ["tool", str(tmp_path), *words])
        tool.main()
        rows = [line.strip("| ").split(" | ") for line in capsys.readouterr().out.splitlines()]
        return {name: cells for name, *cells in rows}

    return run


def test_the_benchmark_scores_every_engine(tables):
    rows = tables(accuracy, "--only", *accuracy.TRACKERS)
    assert all(float(rows[f"rtbeat {name}"][0]) > 0.9 for name in accuracy.TRACKERS)
    assert rows["rtbeat filter-no-model"][-1] == "-"
    assert "Confidence of filter" in rows


def test_the_reliability_table_bins_beats_by_confidence():
    rows = accuracy.reliability_rows([(0.1, False), (0.2, True), (1.0, True)])
    assert rows == [["0 to 0.3", "2", "0.15", "0.50"], ["0.95 to 1", "1", "1.00", "1.00"]]


@pytest.mark.parametrize("name", peers.PEERS)
def test_a_peer_follows_plain_music(name):
    if name not in peers.installed():
        pytest.skip("needs the bench extra")
    assert peers.track(name, groove(BEATS, 16_000), 16_000)[-5:] == pytest.approx(BEATS[-5:], abs=0.03)
