"""Draw a pendulum that swings with the beat, 30 frames a second, as wide as the bass is loud.

Usage: python examples/pendulum.py [INPUT]
"""

import contextlib
import math
import sys

import rtbeat

WIDTH = 20

with (
    rtbeat.listen(input=sys.argv[1] if sys.argv[1:] else None, lights=True) as live,
    contextlib.suppress(KeyboardInterrupt),
):
    while not live.wait(1 / 30):
        if (phase := live.phase()) and (levels := live.levels):
            column = round(WIDTH * (1 + math.cos(math.pi * phase.count)))
            bob = "O" * (1 + round(4 * levels.bass))
            print(f"\r{phase.bpm:5.1f} BPM {' ' * column + bob:{2 * WIDTH + 5}}", end="", flush=True)
