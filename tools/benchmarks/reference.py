"""What cancelling a reference and the gate cost, in CPU as a multiple of aubio's beat tracker.

All take turns on the same seconds of music, in live blocks, so a busy machine slows them alike.
"""

import argparse
import sys
import time

import numpy as np
from scoring import peers

from rtbeat.dsp.echo import EchoCanceller
from rtbeat.dsp.gate import Gate
from rtbeat.synth.music import beat_times, groove

BLOCK, TURN = 512, 80  # samples, and blocks in a turn


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seconds", type=float, default=60)
    args = parser.parse_args()
    if "aubio" not in peers.installed():
        sys.exit("this needs aubio: install rtbeat's `bench` extra")
    turns = max(int(args.seconds * peers.RATE / BLOCK / TURN), 1)
    band, line = (
        np.resize(groove(beat_times(bpm, 30), peers.RATE), (turns, TURN, BLOCK)).astype(np.float32)
        for bpm in (97, 120)
    )
    aubio, gate = peers.Aubio(), Gate(peers.RATE, -25)
    jobs = {
        "aubio": lambda heard, _: aubio.process(heard),
        "reference": EchoCanceller(peers.RATE).process,
        "gate": lambda heard, _: gate.process(heard),
    }
    costs: dict[str, list[float]] = {name: [] for name in jobs}
    for heard, played in zip(band + 0.5 * np.roll(line, 300), line, strict=True):
        blocks = list(zip(heard, played, strict=True))
        for name, job in jobs.items():
            start = time.process_time()
            for pair in blocks:
                job(*pair)
            costs[name].append(time.process_time() - start)
    for name in ("reference", "gate"):
        print(f"{name}: {np.median(costs[name]) / np.median(costs['aubio']):.2f} times aubio's CPU")
