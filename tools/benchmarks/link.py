"""How closely a second Link peer follows rtbeat while a drummer scatters the beats.

The tracker hears the music first. Its predictions then go to Link in real time, in a network namespace
that holds nothing but loopback. All figures are read from the other peer.
"""

import argparse
import os
import socket
import sys
import time
from contextlib import closing

import numpy as np
from rig import private_network

from rtbeat import BeatTracker
from rtbeat.outputs.link import LinkOutput
from rtbeat.outputs.protocol import Cue, moved
from rtbeat.synth.music import beat_times, groove
from rtbeat.timeline import Timeline

RATE, BLOCK = 22_050, 441
FORCED = 0.001  # seconds by which the peer's playback must jump to count


def predictions(bpm: float, beats: int, scatter: float, lead: float, seed: int) -> list[Timeline]:
    """The tracker's timeline at each beat."""
    times = beat_times(bpm, beats * 60 / bpm)
    music = groove(times + np.random.default_rng(seed).normal(0, scatter, len(times)), RATE)
    tracker, found = BeatTracker(RATE, lead=lead), []
    for start in range(0, round(times[-1] * RATE), BLOCK):
        if tracker.process(music[start : start + BLOCK]) and tracker.timeline:
            found.append(tracker.timeline)
    return found


def follow(timelines: list[Timeline], lead: float) -> np.ndarray:
    """For each beat: the peer's distance and its jump in seconds, and its tempo less rtbeat's."""
    from link import Link

    peer = Link(77)
    peer.enabled = True

    def on_link(host_time: float) -> int:
        return int(host_time * 1e6 + max(peer.clock().micros() - time.perf_counter() * 1e6 for _ in range(9)))

    rows = []
    with closing(LinkOutput()) as output:
        output.open()
        time.sleep(3)  # to find each other and agree on a clock
        assert peer.numPeers()
        zero = time.perf_counter() + 1 - timelines[0].anchor.time
        for timeline in timelines:
            beat = zero + timeline.anchor.time
            time.sleep(max(0, beat - lead - time.perf_counter()))
            before, now = peer.captureAppSessionState(), time.perf_counter()
            output.follow(Cue(moved(timeline, beat), "locked"), now)
            time.sleep(max(0, beat - time.perf_counter()))
            after, meter, cued = peer.captureAppSessionState(), timeline.anchor.meter or 1, on_link(now)
            distance = after.phaseAtTime(on_link(beat), meter) - ((timeline.anchor.position or 1) - 1)
            output.send(time.perf_counter())
            jump = after.phaseAtTime(cued, meter) - before.phaseAtTime(cued, meter)
            wrapped = (np.array([distance, jump]) + meter / 2) % meter - meter / 2
            rows.append([*np.abs(wrapped) * timeline.period, after.tempo() - timeline.bpm])
    return np.array(rows)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--bpm", type=float, default=120)
    parser.add_argument("--beats", type=int, default=300)
    parser.add_argument("--scatter", type=float, default=10, help="standard deviation in ms (default: 10)")
    parser.add_argument("--lead", type=float, default=140, help="in ms (default: 140, as with a sound card)")
    parser.add_argument("--seed", type=int, default=0)
    args = parser.parse_args()
    if [name for _, name in socket.if_nameindex()] != ["lo"]:
        prefix = private_network() or sys.exit("this needs Linux, with unshare and ip")
        os.execvp(prefix[0], [*prefix, sys.executable, *sys.orig_argv[1:]])
    scatter, lead = args.scatter / 1000, args.lead / 1000
    distances, jumps, tempi = follow(predictions(args.bpm, args.beats, scatter, lead, args.seed), lead).T
    median, p95 = np.percentile(distances, (50, 95)) * 1000
    print(f"{len(distances)} beats at {args.bpm:g} BPM with {args.scatter:g} ms of scatter")
    print(f"distance from rtbeat's beats: {median:.1f} ms at the median, {p95:.1f} ms at p95")
    print(f"forced: {100 * np.mean(jumps > FORCED):.1f} beats in 100")
    print(f"steering: {np.median(np.abs(tempi)):.2f} BPM from rtbeat's tempo at the median")
