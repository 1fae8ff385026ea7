import subprocess
import sys

from support.docs import ROOT


def test_the_benchmark_has_a_row_for_each_engine_that_found_beats():
    command = [
        sys.executable,
        ROOT / "tools/benchmarks",
        "speed",
        "--only=trackers",
        "--seconds=5",
        "--rounds=1",
    ]
    table = subprocess.check_output(command, text=True)
    rows = [line.strip("| ").split(" | ") for line in table.splitlines() if line.startswith("| ")]
    beats = {row[0]: row[-1] for row in rows}
    assert all(int(beats[name]) > 0 for name in ("filter", "filter --no-model", "comb", "plp"))
