"""A Link peer starts and stops, in a network namespace. Prints the buttons that rtbeat takes that for."""

import threading
import time

from link import Link
from support.network import require_private_network
from support.system import wait_until

from rtbeat.outputs.link import LinkOutput
from rtbeat.outputs.protocol import Cue


def main():
    require_private_network()
    peer, output, woken = Link(120), LinkOutput(), threading.Event()
    peer.enabled = peer.startStopSyncEnabled = True
    output.wake = woken.set
    output.open()
    wait_until(lambda: peer.numPeers() and output._link.numPeers())
    for playing in (True, False):
        woken.clear()
        session = peer.captureAppSessionState()
        session.setIsPlaying(playing, peer.clock().micros())
        peer.commitAppSessionState(session)
        assert woken.wait(30)
        while output.due() is not None:
            output.send(time.perf_counter())
        print(output.press)
        output.follow(Cue(playing=playing), time.perf_counter())
    output.close()


if __name__ == "__main__":
    main()
