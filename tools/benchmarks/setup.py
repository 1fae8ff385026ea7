"""How steady a MIDI clock stays while the page's set-up changes everything around it.

Steady music is piped into `rtbeat listen`. By turns the set-up is left alone, and changed twice a second.
It fails if the clock loses a tick, or if the changes take its jitter past the limit. For Unix.
"""

import argparse
import http.client
import json
import os
import signal
import socket
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from itertools import cycle
from pathlib import Path
from urllib.parse import urlsplit

import numpy as np

from rtbeat.measure.latency.clock import tick_times
from rtbeat.measure.latency.recorder import LOOPBACK, Log, Recorder, from_path
from rtbeat.outputs.midi_clock.messages import CONTINUE, START, STOP
from rtbeat.outputs.midi_clock.ticks import TICKS
from rtbeat.process.priority import set_realtime_priority
from rtbeat.synth.music import beat_times, groove

RATE, BLOCK, BPM = 44_100, 256, 120
SETTLING, TURN = 15, 10  # seconds before the first turn, and of each
CHANGE_INTERVAL, POLL_INTERVAL = 0.5, 0.14  # seconds; the second is the page's
MOST_JITTER = 1.0  # ms at p99, besides what the host itself adds


def changes(port: int) -> Iterator[tuple[str, str]]:
    """Each action with its body, for ever. `port` takes OSC."""
    name = f"OSC {LOOPBACK}:{port}"
    actions: list[tuple[str, object]] = [
        ("add", {"kind": "osc", "address": str(port)}),
        ("options", {"bpm_range": [80, 170], "follow": "tight"}),
        ("trim", {"name": name, "offset": -40}),
        ("scan", {}),
        ("mute", {"name": name, "muted": True}),
        ("set-list", "Superstition 101\nHallelujah 56 6/8"),
        ("mute", {"name": name, "muted": False}),
        ("save", {}),
        ("options", {"bpm_range": None, "follow": None}),
        ("remove", {"name": name}),
    ]
    return cycle((action, body if isinstance(body, str) else json.dumps(body)) for action, body in actions)


def is_changing(times: np.ndarray) -> np.ndarray:
    return (times >= SETTLING) & ((times - SETTLING) // TURN % 2 == 1)


def use_page(url: str, zero: float, seconds: float) -> int:
    """Ask for the status as a page does, and change the set-up in its turns. Returns how often."""
    count, changed_at = 0, 0.0
    with (
        closing(http.client.HTTPConnection(urlsplit(url).netloc)) as page,
        socket.socket(type=socket.SOCK_DGRAM) as receiver,
    ):
        receiver.bind((LOOPBACK, 0))
        coming = changes(receiver.getsockname()[1])
        while (now := time.perf_counter() - zero) < seconds - 1:
            if is_changing(np.array(now)) and now >= changed_at + CHANGE_INTERVAL:
                (action, body), count, changed_at = next(coming), count + 1, now
                page.request("POST", f"/setup/{action}", body, {"Content-Type": "application/json"})
            else:
                page.request("GET", "/status")
            reply = page.getresponse()
            answer = reply.read()
            assert reply.status == http.HTTPStatus.OK, answer
            time.sleep(POLL_INTERVAL)
    return count


def perform(folder: Path, seconds: float) -> tuple[Log, np.ndarray, int]:
    """The MIDI in stream time, how late each of our own sleeps ended, and the number of changes."""
    music = groove(beat_times(BPM, seconds, start=0), RATE, duration=seconds)
    samples, lateness = (music.clip(-1, 1) * 32767).astype("<i2"), []
    os.mkfifo(fifo := folder / "midi")
    (settings := folder / "config.toml").touch()
    flags = [
        "--input=-",
        f"--rate={RATE}",
        f"--midi-raw={fifo}",
        f"--config={settings}",
        "--web",
        "--meter=4",
    ]
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.DEVNULL, "stderr": subprocess.PIPE}
    with (
        Recorder(from_path, str(fifo)) as recorder,
        subprocess.Popen([sys.executable, "-m", "rtbeat", "listen", *flags], bufsize=0, **pipes) as listen,
        ThreadPoolExecutor() as pool,
    ):
        try:
            url = listen.stderr.readline().decode().split()[-1]
            zero = time.perf_counter() + 1
            page = pool.submit(use_page, url, zero, seconds)
            set_realtime_priority([])
            for end in range(BLOCK, len(samples), BLOCK):
                time.sleep(max(0, zero + end / RATE - time.perf_counter()))
                lateness.append(time.perf_counter() - zero - end / RATE)
                listen.stdin.write(samples[end - BLOCK : end].tobytes())
            return [(at - zero, data) for at, data in recorder.log()], np.array(lateness), page.result()
        finally:
            listen.send_signal(signal.SIGTERM)


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--turns", type=int, default=4, help=f"of each kind, {TURN} s each (default: 4)")
    seconds = SETTLING + 2 * TURN * parser.parse_args().turns
    with tempfile.TemporaryDirectory() as folder:
        log, lateness, count = perform(Path(folder), seconds)
    octets = [(at, bytes([octet])) for at, data in log for octet in data]
    transport = [index for index, (_, octet) in enumerate(octets) if octet in START + CONTINUE + STOP]
    if [octets[index][1] for index in transport] != [START]:
        sys.exit(f"the clock was interrupted: {b''.join(octets[index][1] for index in transport).hex(' ')}")
    ticks, interval = tick_times(octets[transport[0] :]), 60 / BPM / TICKS
    counted = ticks / interval - np.arange(len(ticks))
    lost = round(np.median(counted[-TICKS:]) - np.median(counted[ticks < SETTLING][-TICKS:]))

    errors, changing = np.abs(np.diff(ticks) - interval) * 1000, is_changing(ticks[1:])
    still, changed = (np.percentile(errors[(ticks[1:] >= SETTLING) & (changing == on)], 99) for on in (0, 1))
    sleeps = lateness[~is_changing(np.arange(len(lateness)) * BLOCK / RATE)]
    limit = MOST_JITTER + 2 * np.percentile(sleeps, 99) * 1000  # an interval has two ends
    print(f"{count} changes, {len(ticks)} ticks, {lost} lost")
    print(f"error of the interval between ticks at p99: {still:.2f} ms left alone, {changed:.2f} ms changing")
    print(f"ratio {changed / still:.2f}; the limit on this host is {limit:.2f} ms")
    return int(bool(lost) or changed > limit)
