"""The speed benchmark: each engine beside aubio and madmom in one run, then the command itself.

It needs the `bench` extra and an idle machine, and takes about two minutes.
"""

import argparse
import json
import platform
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
import soundfile
from rig import Pulse, RigUnavailable
from scoring import peers

from benchmarks.speed import listen
from rtbeat.cli.main import limit_threads
from rtbeat.settings import ENGINES
from rtbeat.synth.music import beat_times, groove

OURS = (ENGINES[0], f"{ENGINES[0]}+no-model", *ENGINES[1:])
WORKER = Path(__file__).with_name("worker.py")
MB = 1e6


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seconds", type=float, default=30, help="of music (default: 30)")
    parser.add_argument("--rounds", type=int, default=3, help="of which the best counts (default: 3)")
    parser.add_argument("--only", choices=("trackers", "command"), help="run one half")
    args = parser.parse_args()
    if not (5 <= args.seconds <= 600 and args.rounds >= 1):
        parser.error("give 5 to 600 seconds, and one round or more")
    limit_threads()  # for the processes that are timed
    length = args.seconds + listen.WARM_UP
    music = groove(beat_times(120, length), peers.RATE, duration=length)
    print(f"{processor()}, {platform.system()}, Python {platform.python_version()}, numpy {np.__version__}")
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        if args.only != "command":
            np.save(folder / "music.npy", music[: round(args.seconds * peers.RATE)])
            compare_trackers(folder / "music.npy", args.rounds)
        if args.only != "trackers":
            soundfile.write(folder / "music.wav", music, peers.RATE)
            time_command(folder / "music.wav", args.seconds * 2 / 3, args.rounds)


def compare_trackers(music: Path, rounds: int) -> None:
    if missing := set(peers.PEERS) - set(peers.installed()):
        print(f"Without {' and '.join(sorted(missing))}: install the `bench` extra.")
    runs = {name: [] for name in (*OURS, *peers.installed())}
    for _ in range(rounds):  # in turn, so that a slow spell of the machine is shared
        for name, results in runs.items():
            command = [sys.executable, WORKER, name, music, str(time.perf_counter())]
            results.append(json.loads(subprocess.check_output(command)))
    best = {
        name: {key: min(result[key] for result in results) for key in results[0] if key != "times"}
        for name, results in runs.items()
    }
    print("\n| Tracker | Live | Replay | Block p50, p99, worst (ms) | Memory (MB) | Start-up (s) | Beats |")
    print("|---" * 7 + "|")
    for name, own in best.items():
        speeds = [
            f"{1 / own[way]:.0f}x" + (f" ({own[way] / best['aubio'][way]:.1f})" if "aubio" in best else "")
            for way in ("live", "replay")
        ]
        times = np.concatenate([result["times"] for result in runs[name]]) * 1000
        blocks = ", ".join(f"{value:.3f}" for value in np.percentile(times, (50, 99, 100)))
        label = f"{name} {peers.version(name)}" if name in peers.PEERS else name.replace("+", " --")
        cells = [label, *speeds, blocks, f"{own['memory'] / MB:.0f}", f"{own['startup']:.2f}", own["beats"]]
        print("|", " | ".join(map(str, cells)), "|", flush=True)
    print("\nSpeeds are multiples of real time; in brackets, CPU as a multiple of aubio's.")


def time_command(music: Path, seconds: float, rounds: int) -> None:
    print("\n| Command | Cost |\n|---|---|")
    print(f"| `rtbeat --help` | {np.median([time_help() for _ in range(3 * rounds)]):.3f} s |")
    try:
        with Pulse() as pulse:
            startups = [listen.startup(pulse, music.parent) for _ in range(rounds + 2)]
            print(f"| `rtbeat listen`, until it listens | {np.median(startups):.2f} s |")
            for view, label in ((False, "printing lines"), (True, "with the terminal view")):
                cost = listen.cost(pulse, music.parent, music, seconds, view=view)
                print(
                    f"| `rtbeat listen`, {label} | {cost.cpu:.1%} of a core; {cost.memory / MB:.0f} MB "
                    f"({cost.resident / MB:.0f} MB summed resident) in {cost.processes} processes |",
                    flush=True,
                )
    except RigUnavailable as reason:
        print(f"\n`rtbeat listen` was not measured: {reason}.")


def time_help() -> float:
    start = time.perf_counter()
    subprocess.run([sys.executable, "-m", "rtbeat", "--help"], stdout=subprocess.DEVNULL, check=True)
    return time.perf_counter() - start


def processor() -> str:
    facts = Path("/proc/cpuinfo").read_text().splitlines() if sys.platform == "linux" else []
    names = (line.partition(":")[2].strip() for line in facts if line.startswith("model name"))
    return next(names, platform.processor() or platform.machine())
