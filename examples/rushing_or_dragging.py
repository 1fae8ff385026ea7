"""Chart a rehearsal's tempo, eight beats a line, to see where the band rushed or dragged.

Usage: python examples/rushing_or_dragging.py RECORDING
"""

import statistics
import sys

import soundfile

from rtbeat import BeatTracker

with soundfile.SoundFile(sys.argv[1]) as recording:
    tracker = BeatTracker(recording.samplerate)
    beats = [beat for block in recording.blocks(4096) for beat in tracker.process(block)]

if not beats:
    sys.exit("No beat was found.")
usual = statistics.median(beat.bpm for beat in beats)
for first in range(0, len(beats), 8):
    bpm = statistics.median(beat.bpm for beat in beats[first : first + 8])
    percent = round(100 * (bpm / usual - 1))
    print(f"{beats[first].time:6.1f} s {bpm:6.1f} BPM {'<' * -percent:>10}|{'>' * percent}")
