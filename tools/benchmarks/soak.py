"""Let `rtbeat listen` follow a long set on the virtual sound rig, and see that nothing grows or slips.

It fails on any reported fault (an overrun is one), on growing memory, or if a sequencer that counts
the ticks would end a song off the beat.
"""

import argparse
import os
import signal
import socket
import subprocess
import sys
import tempfile
import threading
import time
from pathlib import Path

import numpy as np
import psutil
import soundfile
from rig import TIMEOUT, Pulse, RigUnavailable

from rtbeat.outputs.midi_clock.messages import CLOCK, CONTINUE, START, STOP
from rtbeat.process.priority import set_realtime_priority
from rtbeat.synth.music import beat_times, groove

RATE = 22_050
SONG, PAUSE = 165, 15  # seconds; the pause outlasts the coasting
LOOK = 10  # seconds between looks at the memory
MOST_GROWTH = 2.0  # MB from the end of the first song to the end of the last
MOST_SLIP = 0.005  # seconds; a quarter of a tick

Log = list[tuple[float, bytes]]


def write_set(path: Path, songs: int) -> None:
    """Songs at different tempi that drift by 2%, over the hiss of a room."""
    rng = np.random.default_rng(0)
    with soundfile.SoundFile(path, "w", RATE, 1) as file:
        for bpm in rng.uniform(90, 150, songs):
            beats = beat_times(lambda at, bpm=bpm: bpm * (1 + 0.02 * np.sin(at / 15)), SONG)
            music = groove(beats, RATE, duration=SONG + PAUSE)
            file.write(music + rng.normal(0, 0.001, len(music)))


def recorded(descriptor: int) -> Log:
    log: Log = []

    def record() -> None:
        set_realtime_priority([])
        while data := os.read(descriptor, 4096):
            log.append((time.perf_counter(), data))

    threading.Thread(target=record, daemon=True).start()
    return log


def perform(folder: Path, pulse: Pulse) -> tuple[Log, Log, list[float], list[str]]:
    """The MIDI and OSC that came, the memory in MB at each look, and the faults."""
    os.mkfifo(fifo := folder / "midi")
    udp = socket.socket(type=socket.SOCK_DGRAM)
    udp.bind(("127.0.0.1", 0))
    flags = ["--no-config", "--input=pulse", f"--midi-raw={fifo}", f"--osc=127.0.0.1:{udp.getsockname()[1]}"]
    midi, osc, memory = recorded(os.open(fifo, os.O_RDWR)), recorded(udp.detach()), []
    command = [sys.executable, "-m", "rtbeat", "listen", *flags]
    streams = {"stdin": subprocess.DEVNULL, "stdout": subprocess.DEVNULL, "stderr": subprocess.PIPE}
    with psutil.Popen(command, env=os.environ | pulse.env, text=True, **streams) as listen:
        try:
            print(listen.stderr.readline(), end="", file=sys.stderr)
            player = pulse.play(folder / "set.wav")
            while player.poll() is None and listen.poll() is None:
                memory.append(sum(member.memory_info().rss for member in [listen, *listen.children()]) / 1e6)
                print(f"\r{len(memory) * LOOK / 60:.1f} min, {memory[-1]:.1f} MB", end="", file=sys.stderr)
                time.sleep(LOOK)
        finally:
            print(file=sys.stderr)
            if listen.poll() is None:
                listen.send_signal(signal.SIGINT)
        faults = listen.communicate(timeout=TIMEOUT)[1].splitlines()
    return midi, osc, memory, faults + [f"exit status {listen.returncode}"] * bool(listen.returncode)


def sequences(midi: Log) -> list[list[float]]:
    """The times of the ticks from each Start or Continue to its Stop."""
    runs, running = [], False
    for arrival, data in midi:
        for byte in data:
            if byte in START + CONTINUE + STOP:
                running = byte not in STOP
                runs += [[]] * running
            elif running and byte in CLOCK:
                runs[-1].append(arrival)
    return [run for run in runs if len(run) > 24 * 8]


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--minutes", type=int, default=30, help="in songs of three; at least two songs")
    songs = max(2, round(parser.parse_args().minutes * 60 / (SONG + PAUSE)))
    try:
        with tempfile.TemporaryDirectory() as name, Pulse() as pulse:
            write_set(Path(name, "set.wav"), songs)
            midi, osc, memory, faults = perform(Path(name), pulse)
    except RigUnavailable as reason:
        sys.exit(str(reason))
    beats = np.array([arrival for arrival, data in osc if data.startswith(b"/rtbeat/beat")])
    runs = sequences(midi)
    if not runs:
        sys.exit("\n".join(["no sequencer was ever started", *faults]))
    # The median of the last beats, so that one late wake-up is not taken for a lost tick.
    slip = max(np.median([np.abs(beats - tick).min() for tick in run[::24][-8:]]) for run in runs)
    first = memory[min((SONG + PAUSE) // LOOK, len(memory) - 1)]
    print(f"{songs} songs in {songs * (SONG + PAUSE) / 60:.0f} min: {len(beats)} beats, {len(runs)} starts")
    print(f"resident memory of all processes: {first:.1f} MB after one song, {memory[-1]:.1f} MB at the end")
    print(f"counted MIDI beats against OSC beats at the ends of songs: {slip * 1000:.2f} ms at worst")
    print(f"faults, overruns included: {len(faults)}", *faults, sep="\n")
    return int(bool(faults) or memory[-1] - first > MOST_GROWTH or slip > MOST_SLIP)
