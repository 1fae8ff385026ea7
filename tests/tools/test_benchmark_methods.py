from benchmarks import methods
from support.docs import ROOT

from rtbeat.offline.analysis import METHODS


def test_every_method_finds_a_known_pulse_and_is_written_into_the_page(updated):
    rows = updated(methods, ROOT / "docs/analysis.md")
    scores = {method: dict(zip(rows["Method"], rows[f"`{method}`"], strict=True)) for method in METHODS}
    assert all(float(each["F"]) > 0.95 for each in scores.values())
    assert [method for method, each in scores.items() if each["downbeat-F"] != "-"] == ["smooth"]
