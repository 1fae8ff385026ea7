"""Does a real sequencer play in rtbeat's tempo and bar? MusE follows the demo's MIDI clock, through JACK.

Its song has a note on each beat, whose pitch is the place in the bar. rtbeat plays a note on each of its
own beats, and a third JACK client times both. Needs Debian's muse, xvfb and jackd2, and the `dev` extra.
"""

import json
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
from rig import RATE, TIMEOUT, Jack

BEATS, DIVISION, FIRST_PITCH = 400, 384, 60
LATE = 1  # of MusE's ticks; it plays a note that falls exactly on a tick of the clock twice
MUSE_NOTE, RTBEAT_NOTE = 0x90, 0x99
NOTE = '<event tick="{}" len="48" a="{}" b="100"/>'
# MusE ignores the ports and the sync of a song that is named on its command line.
SETTINGS = """<?xml version="1.0"?>
<muse version="3.3">
 <configuration>
  <showSplashScreen>0</showSplashScreen><didYouKnow>0</didYouKnow>
  <startMode>2</startMode><startSong>{}</startSong><startSongLoadConfig>1</startSongLoadConfig>
 </configuration>
</muse>
"""
SONG = f"""<?xml version="1.0"?>
<muse version="3.3">
 <configuration>
  <extSync>1</extSync><useJackTransport>0</useJackTransport><curMidiSyncInPort>0</curMidiSyncInPort>
  <sequencer>
   <mididevice><name>gear</name><type>1</type><openFlags>3</openFlags><rwFlags>3</rwFlags></mididevice>
   <midiport idx="0">
    <name>gear</name>
    <midiSyncInfo><recMC>1</recMC><recMRT>1</recMRT><recRewStart>1</recRewStart></midiSyncInfo>
   </midiport>
  </sequencer>
 </configuration>
 <song>
  <showinfo>0</showinfo><len>{BEATS * DIVISION}</len><sampleRate>{RATE}</sampleRate>
  <miditrack>
   <name>count</name><device>0</device><channel>0</channel>
   <part>
    <name>count</name><poslen tick="0" len="{BEATS * DIVISION}"/>
    {"".join(NOTE.format(beat * DIVISION + LATE, FIRST_PITCH + beat % 4) for beat in range(BEATS))}
   </part>
  </miditrack>
 </song>
</muse>
"""


def perform(server: Jack, home: str) -> tuple[list[tuple[float, int, int]], list[dict]]:
    """Each note that sounded, as time, status and pitch; and rtbeat's beats."""
    import jack

    (song := Path(home, "count.med")).write_text(SONG)
    (folder := Path(home, "MusE", "MusE")).mkdir(parents=True)
    (folder / "MusE-seq.cfg").write_text(SETTINGS.format(song))
    screen = server.spawn("Xvfb", "-displayfd", 1, "-nolisten", "tcp")  # MusE crashes without a clipboard
    os.environ.update(dict.fromkeys(("HOME", "XDG_CONFIG_HOME", "XDG_CACHE_HOME", "XDG_RUNTIME_DIR"), home))
    os.environ.update(DISPLAY=f":{screen.stdout.readline().strip()}", QT_QPA_PLATFORM="xcb")
    server.spawn("muse", "-j", "-J", "-p", "-2", "-I", "-N")  # with JACK, and no plug-ins
    deadline = time.monotonic() + 2 * TIMEOUT
    while "MusE:gear_in" not in server.ports():
        if time.monotonic() > deadline:
            sys.exit("MusE did not start")
        time.sleep(0.5)
    time.sleep(5)  # it makes its ports before it loads the song
    notes = []
    client = jack.Client("timer")
    port = client.midi_inports.register("in")

    @client.set_process_callback
    def _(frames: int) -> None:
        for offset, event in port.incoming_midi_events():
            status, *data = bytes(event)
            if status in (MUSE_NOTE, RTBEAT_NOTE) and data[1]:
                notes.append(((client.last_frame_time + offset) / RATE, status, data[0]))

    with client:
        client.connect("MusE:gear_out", port)
        flags = [
            "--mute",
            "--no-config",
            "--format=jsonl",
            "--midi=gear_in",
            "--midi=timer",
            "--midi-note=37",
        ]
        lines = subprocess.check_output([sys.executable, "-m", "rtbeat", "demo", *flags], text=True)
    return notes, [json.loads(line) for line in lines.splitlines()]


def main() -> None:
    with Jack() as server, tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as home:
        os.environ.update(server.env)
        notes, beats = perform(server, home)
    ours = np.array([at for at, status, _ in notes if status == RTBEAT_NOTE])
    played = [(at, pitch - FIRST_PITCH + 1) for at, status, pitch in notes if status == MUSE_NOTE]
    if not played or len(ours) != len(beats):
        sys.exit(f"MusE played {len(played)} notes, and {len(ours)} of rtbeat's {len(beats)} beats arrived")
    nearest = [int(np.abs(ours - at).argmin()) for at, _ in played]
    late = np.array([at for at, _ in played]) - ours[nearest]
    right = sum(beats[index]["position"] == place for index, (_, place) in zip(nearest, played, strict=True))
    tempi = [beats[index]["bpm"] for index in nearest]
    print(f"MusE played {len(played)} of the {len(beats) - nearest[0]} beats from its entry")
    print(f"tempo: {min(tempi):.0f} to {max(tempi):.0f} BPM; in rtbeat's place in the bar: {right}")
    print(f"late by {np.median(late) * 1000:.1f} ms at the median, {np.abs(late).max() * 1000:.1f} at worst")
