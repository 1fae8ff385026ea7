"""Light a row of lamps from rtbeat's OSC messages. This could run on another computer.

Usage: python examples/lamps_over_osc.py PORT, and then rtbeat demo --osc 127.0.0.1:PORT
"""

import contextlib
import sys

from pythonosc.dispatcher import Dispatcher
from pythonosc.osc_server import BlockingOSCUDPServer


def light(address: str, count: int, bpm: float, confidence: float, position: int) -> None:
    lit = position or count % 4 + 1  # the position is 0 while the bar is unknown
    lamps = " ".join("O" if lamp == lit else "." for lamp in range(1, max(lit, 4) + 1))
    print(f"{lamps}  {bpm:5.1f} BPM, {confidence:.0%} sure", flush=True)


dispatcher = Dispatcher()
dispatcher.map("/rtbeat/beat", light)
with BlockingOSCUDPServer(("127.0.0.1", int(sys.argv[1])), dispatcher) as server:
    print("Waiting for beats.", flush=True)
    with contextlib.suppress(KeyboardInterrupt):
        server.serve_forever()
