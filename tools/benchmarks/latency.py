"""The two tables of docs/latency.md, from `rtbeat latency` on the virtual sound rig of an idle machine."""

import argparse
import json
import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from contextlib import contextmanager

import psutil
from rig import Pulse

BUFFERS = ("", "--buffer 45", "--buffer 20", "--lead 20")
WARM_UP = 6  # seconds until it has locked
SPINNER = [sys.executable, "-c", "while True: pass"]


def measure(words: str, seconds: float) -> dict:
    """What `rtbeat latency WORDS` reports, and as "cpu" the cores that all its processes take."""
    command = [sys.executable, "-m", "rtbeat", "latency", *words.split(), f"--seconds={seconds}", "--json"]
    with tempfile.TemporaryFile() as output:
        with psutil.Popen(command, stdout=output) as process:
            time.sleep(WARM_UP)
            family = [process, *process.children()]
            before = _cpu_seconds(family)
            time.sleep(seconds - WARM_UP)
            cpu = (_cpu_seconds(family) - before) / (seconds - WARM_UP)
        if process.returncode:
            sys.exit(f"`latency {words}` failed")
        output.seek(0)
        return json.load(output) | {"cpu": cpu}


@contextmanager
def every_core_loaded() -> Iterator[None]:
    spinners = [subprocess.Popen(SPINNER) for _ in range(os.cpu_count() or 1)]
    try:
        yield
    finally:
        for spinner in spinners:
            spinner.kill()
            spinner.wait()


def print_buffers(runs: list[dict]) -> None:
    print(
        "| Flags | Block | Lead in force | Path, p99 | Button, p50 | Button, worst | CPU |\n"
        + "|---" * 7
        + "|"
    )
    for flags, run in zip(BUFFERS, runs, strict=True):
        button = run["button_ms"]
        times = (
            run["block_ms"],
            run["lead_in_force_ms"],
            run["path_ms"]["p99"],
            button["p50"],
            button["worst"],
        )
        cells = [f"`{flags}`" if flags else "none", *(f"{ms:.0f}" for ms in times), f"{run['cpu']:.1%}"]
        print("|", " | ".join(cells), "|")


def print_loads(clocks: list[dict], pipelines: list[dict]) -> None:
    rows = {
        "`clock`: jitter at p99": [run["jitter_ms"]["p99"] for run in clocks],
        "`pipeline`: analysis at p99": [run["analysis_ms"]["p99"] for run in pipelines],
        "`pipeline`: least lead": [run["lead_ms"]["worst"] for run in pipelines],
        "`pipeline`: dispatch at p99": [run["dispatch_ms"]["p99"] for run in pipelines],
        "`pipeline`: bias": [run["bias_ms"] for run in pipelines],
        "`pipeline`: MIDI error at p50": [run["midi_error_ms"]["p50"] for run in pipelines],
    }
    print("| Figure (ms) | Idle | Both cores loaded |\n|---|---|---|")
    for name, (idle, loaded) in rows.items():
        print(f"| {name} | {idle:.2f} | {loaded:.2f} |")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seconds", type=float, default=24, help="of each pipeline; a clock gets half")
    seconds, pipeline = parser.parse_args().seconds, "pipeline --no-config --input pulse"
    with Pulse() as pulse:
        os.environ.update(pulse.env)
        runs = [measure(f"{pipeline} {flags}", seconds) for flags in BUFFERS]
        clock = measure("clock", seconds / 2)
        with every_core_loaded():
            loaded_clock, loaded_run = measure("clock", seconds / 2), measure(pipeline, seconds)
    print_buffers(runs)
    print()
    print_loads([clock, loaded_clock], [runs[0], loaded_run])


def _cpu_seconds(family: list[psutil.Process]) -> float:
    return sum(sum(member.cpu_times()[:2]) for member in family)
