"""rtbeat and a second Link peer, in a network namespace. Prints how far the peer is off after each change."""

import itertools
import json
import time
from dataclasses import replace

from link import Link

from rtbeat.outputs.link import LinkOutput
from rtbeat.outputs.protocol import Cue, Entry
from rtbeat.timeline import Beat, Timeline
from support.network import require_private_network
from support.supervised import supervised
from support.system import wait_until

CHANGES = [(128, 1, 4), (128, 3, 4), (93.7, 2, 3), (171.25, None, None)]  # BPM, position, meter
SONGS = itertools.count()


def distance(peer, timeline):
    """In BPM, and in ms at the start of a bar."""
    meter = timeline.anchor.meter or 1
    bar = timeline.time_at(meter + 1 - (timeline.anchor.position or 1))
    session = peer.captureAppSessionState()
    difference = max(peer.clock().micros() - time.perf_counter() * 1e6 for _ in range(9))
    phase = session.phaseAtTime(int(bar * 1e6 + difference), meter)
    return abs(session.tempo() - timeline.bpm), min(phase, meter - phase) * timeline.period * 1000


def settle(cue, peer, timeline):
    """Cue again and again, as a performance does on each beat, until the peer has come near."""
    for _ in range(100):
        cue(Cue(replace(timeline, song=next(SONGS)), "locked", True, Entry(0)))
        time.sleep(0.1)
        bpm, milliseconds = distance(peer, timeline)
        if bpm < 0.1 and milliseconds < 5:
            break
    return bpm, milliseconds


def main():
    require_private_network()
    peer = Link(77)  # there first, so rtbeat has to take over its session
    peer.enabled = peer.startStopSyncEnabled = True
    with supervised(LinkOutput()) as (cue, _):
        wait_until(peer.numPeers)
        distances = []
        for bpm, position, meter in CHANGES:
            timeline = Timeline(Beat(time.perf_counter() + 0.05, bpm, 1, 0, position, meter))
            distances.append(settle(cue, peer, timeline))
        session = peer.captureAppSessionState()
        session.setTempo(60, peer.clock().micros())  # somebody drags the tempo in the other app
        peer.commitAppSessionState(session)
        distances.append(settle(cue, peer, timeline))
        wait_until(lambda: peer.captureAppSessionState().isPlaying())
    wait_until(lambda: not peer.captureAppSessionState().isPlaying())
    print(json.dumps(distances))


if __name__ == "__main__":
    main()
