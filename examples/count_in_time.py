"""Count the beats aloud, as it were, at the moment that each one sounds.

Usage: python examples/count_in_time.py [PART OF AN INPUT'S NAME]
"""

import contextlib
import sys

import rtbeat


def count(beat: rtbeat.Beat) -> None:
    word = "ONE" if beat.position == 1 else str(beat.position or "beat")
    print(f"{word:<5}{beat.bpm:6.1f} BPM", flush=True)


device = sys.argv[1] if len(sys.argv) > 1 else None
with contextlib.suppress(KeyboardInterrupt), rtbeat.listen(count, input=device) as live:
    live.wait()
