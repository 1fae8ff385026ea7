"""A JACK client that is a cable with a known delay: `python tools/rig/delay_line.py SAMPLES`.

PortAudio shows it as the device "delay", whose output comes back at its input that many samples later.
"""

import sys
import time
from contextlib import suppress

import jack
import numpy as np


def main() -> None:
    client = jack.Client("delay", no_start_server=True)
    inlet, outlet = client.inports.register("in"), client.outports.register("out")
    line = np.zeros(int(sys.argv[1]), np.float32)

    @client.set_process_callback
    def process(count: int) -> None:
        nonlocal line
        line = np.concatenate([line, inlet.get_array()])
        outlet.get_array()[:], line = line[:count], line[count:]

    with client, suppress(KeyboardInterrupt):
        print("ready", flush=True)
        while True:  # not signal.pause, since one of JACK's threads may get the signal
            time.sleep(0.1)


if __name__ == "__main__":
    main()
