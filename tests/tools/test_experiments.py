import numpy as np
import pytest
from papers import davies, report
from scoring.tables import markdown
from support.docs import ROOT

PAGE = ROOT / "docs/papers.md"


def test_the_experiments_find_a_known_pulse_and_write_their_tables_into_the_page(updated):
    rows = updated(report, PAGE)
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
    assert markdown(davies.parameter_table()) in PAGE.read_text("utf-8")
