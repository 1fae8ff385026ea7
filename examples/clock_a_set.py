"""Clock a drum machine through a set list, going on to the next song as each one ends.

Usage: python examples/clock_a_set.py INPUT MIDI_PORT
"""

import contextlib
import sys

import rtbeat

SONGS = [{"title": "Opener", "tempo": 120, "program": 3}, {"title": "Waltz", "tempo": 84, "meter": "3/4"}]


def go_on(event: rtbeat.TimedEvent) -> None:
    if event.kind == "song-end":
        live.control("next")


def show(beat: rtbeat.Beat) -> None:
    print(f"{beat.title}: {beat.bpm:.1f} BPM", flush=True)


live = rtbeat.listen(show, on_event=go_on, input=sys.argv[1], outputs={"midi": sys.argv[2]}, setlist=SONGS)
with live, contextlib.suppress(KeyboardInterrupt):
    live.wait()
