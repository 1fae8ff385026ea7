"""How far analog sync pulses lie from the MIDI clock's ticks, apart from a constant offset.

One run of rtbeat sends both, to the virtual sound rig and to a FIFO, for music that speeds up.
"""

import argparse
import os
import subprocess
import sys
import tempfile
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import IO

import numpy as np
import soundfile
from rig import Pulse

from rtbeat.outputs.midi_clock.messages import CLOCK, START, STOP
from rtbeat.synth.music import groove

RATE = 48_000


def ticks_in(fifo: Path) -> np.ndarray:
    """The times of the ticks that come between Start and Stop."""
    ticks, running = [], False
    with fifo.open("rb", buffering=0) as cable:
        while byte := cable.read(1):
            if byte == CLOCK and running:
                ticks.append(time.perf_counter())
            running = byte == START or (running and byte != STOP)
    return np.array(ticks)


def pulses_in(recording: IO[bytes]) -> np.ndarray:
    """Their times on this computer's clock, against which the rig's sound card runs fast or slow."""
    samples, arrivals = bytearray(), []
    while chunk := os.read(recording.fileno(), 2**16):
        samples += chunk
        arrivals.append((len(samples) / 8 / RATE, time.perf_counter()))
    # Samples can come late but never early, so the earliest in each stretch give the card's speed.
    stretches = np.array_split(np.array(arrivals), 12)[1:-1]
    earliest = np.array([part[np.argmin(part[:, 1] - part[:, 0])] for part in stretches])
    high = np.frombuffer(samples, np.float32, len(samples) // 4)[::2] > 0.5
    return np.polyval(np.polyfit(*earliest.T, 1), np.flatnonzero(high[1:] & ~high[:-1]) / RATE)


def record(seconds: float, folder: Path) -> tuple[np.ndarray, np.ndarray]:
    song, fifo = folder / "song.wav", folder / "clock"
    beats = np.cumsum(np.linspace(0.52, 0.48, round(2 * seconds)))
    soundfile.write(song, np.append(groove(beats, RATE), np.zeros(5 * RATE)), RATE)
    os.mkfifo(fifo)
    replay = [sys.executable, "-m", "rtbeat", "replay", song, "--no-config", "--realtime", "--coast", "2"]
    replay += ["--realign", "off", "--midi-raw", fifo, "--sync", "pulse@ppq=24"]
    parec = ["parec", "--format=float32le", "--channels=2", f"--rate={RATE}", "--latency-msec=100"]
    with Pulse() as pulse, ThreadPoolExecutor() as pool:
        environment = os.environ | pulse.env
        with subprocess.Popen(parec, stdout=subprocess.PIPE, env=environment) as recorder:
            pulses = pool.submit(pulses_in, recorder.stdout)
            with subprocess.Popen(replay, stdout=subprocess.DEVNULL, env=environment):
                ticks = ticks_in(fifo)
            recorder.terminate()
            return ticks, pulses.result()


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seconds", type=float, default=60)
    with tempfile.TemporaryDirectory() as folder:
        ticks, pulses = record(parser.parse_args().seconds, Path(folder))
    print(f"{len(ticks)} ticks and {len(pulses)} pulses from Start to Stop")
    if not (count := min(len(ticks), len(pulses))):
        sys.exit("there is nothing to compare: give more --seconds")
    gaps = pulses[:count] - ticks[:count]
    median, p95, p99, worst = 1000 * np.percentile(np.abs(gaps - np.median(gaps)), (50, 95, 99, 100))
    print(f"apart by {median:.2f} ms at the median, {p95:.2f} at p95, {p99:.2f} at p99, {worst:.2f} at most")
