"""Send OSC from the samples of a program's own audio callback.

Usage: python examples/own_audio_callback.py INPUT PORT
"""

import contextlib
import sys

import sounddevice

import rtbeat

RATE = 48_000
feed = rtbeat.Feed(RATE)

with (
    rtbeat.listen(input=feed, outputs={"osc": sys.argv[2]}) as live,
    sounddevice.InputStream(
        RATE, device=sys.argv[1], channels=1, callback=lambda block, *_: feed.write(block)
    ),
    contextlib.suppress(KeyboardInterrupt),
):
    live.wait()
