import shutil
import sys

import experiments
import numpy as np
import pytest
import soundfile
from papers import davies
from support.docs import ROOT

from rtbeat.synth.music import beat_times, groove

BEATS = beat_times(120, 16)
PAGE = ROOT / "docs/papers.md"


def rows_of(text):
    rows = (line[1:-1].split("|") for line in text.splitlines() if line.startswith("|"))
    return {name.strip(): [cell.strip() for cell in cells] for name, *cells in rows}


def prose_of(page):
    return [line for line in page.read_text("utf-8").splitlines() if not line.startswith("|")]


def test_the_experiments_find_a_known_pulse_and_write_their_tables_into_the_page(tmp_path, monkeypatch):
    soundfile.write(tmp_path / "song.wav", groove(BEATS, 16_000, duration=15.9), 16_000)
    np.savetxt(tmp_path / "song.beats", np.column_stack((BEATS, np.arange(len(BEATS)) % 4 + 1)))
    shutil.copy(PAGE, page := tmp_path / "papers.md")
    monkeypatch.setattr(sys, "argv", ["tool", str(tmp_path), "--update", str(page)])
    experiments.main()
    rows = rows_of(page.read_text("utf-8"))
    assert prose_of(page) == prose_of(PAGE)
    assert rows.keys() == rows_of(PAGE.read_text("utf-8")).keys()
    for name in ("Ours, as recorded", "Ours, 20 s a sweep", "Ours: right", "Ours, PLP peaks, 6 s"):
        assert float(rows[name][0]) > 80
    assert float(rows["Ours, 40 s a sweep"][-1]) > float(rows["Ours, 20 s a sweep"][-1])
    assert float(rows["Our defaults, causal"][-1]) > 90
    assert rows["Ours"] == ["100.0"] * 4 + [""]
    # Plain peaks take the eighth notes too; a constrained PLP and dynamic programming do not.
    plain, constrained, programmed = np.split(np.array(rows["Ours: L-correct"], float), [2, 4])
    assert plain == pytest.approx(0, abs=20)
    assert min(*constrained, programmed[-1]) > 90


def test_the_page_gives_the_times_that_the_code_has():
    assert experiments.markdown(davies.parameter_table()) in PAGE.read_text("utf-8")
