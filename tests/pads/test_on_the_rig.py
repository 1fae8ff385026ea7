"""Pads played into the real command through JACK's MIDI ports."""

import json
import signal
import subprocess
import sys
from contextlib import ExitStack

import numpy as np
import pytest
from support.system import RTBEAT, rtbeat, unix_only, wait_until

pytestmark = unix_only
BPM = 132
# A backbeat until it is killed. Once it has read a line, it also hits pad 50 on every beat.
DRUMMER = f"""
import itertools, select, sys, time
from rtbeat.midi.system import connect
midi = connect("output")
midi.open_virtual_port("test kit")
start = time.perf_counter()
for eighth in itertools.count():
    time.sleep(max(start + eighth * 30 / {BPM} - time.perf_counter(), 0))
    notes = [22] if eighth % 2 else [22, 38 if eighth % 4 else 36]
    if not eighth % 2 and select.select([sys.stdin], [], [], 0)[0]:
        notes.append(50)
    for note in notes:
        midi.send_message([0x99, note, 60 if eighth % 2 else 110])
"""


def test_listen_follows_pads_takes_a_button_from_them_and_recovers_and_its_recording_replays(jack, tmp_path):
    out, err, config, folder = (tmp_path / name for name in ("out", "err", "config.toml", "gig"))
    config.write_text('[controls]\nlater = "note 50"\n')

    def start(command, **streams):
        process = stack.enter_context(subprocess.Popen(command, **streams))
        stack.callback(process.kill)
        return process

    def plug_in():
        drummer = start([sys.executable, "-c", DRUMMER], stdin=subprocess.PIPE, bufsize=0)
        wait_until(lambda: any("test kit" in port for port in jack.ports()))
        return drummer

    def beats():
        return [json.loads(line) for line in out.read_text().splitlines()]

    def journal():
        return (folder / "take-001.jsonl").read_text()

    with ExitStack() as stack:
        drummer = plug_in()
        flags = ["--input-midi", "test kit", "--control-midi", "kit", "--config", config, "--record", folder]
        files = {
            name: stack.enter_context(path.open("w")) for name, path in (("stdout", out), ("stderr", err))
        }
        listen = start([*RTBEAT, "listen", *flags, "--format", "jsonl"], stdin=subprocess.DEVNULL, **files)
        wait_until(lambda: len(beats()) >= 6, 60)
        assert np.median([beat["bpm"] for beat in beats()]) == pytest.approx(BPM, rel=0.03)
        drummer.stdin.write(b"\n")
        wait_until(lambda: '"later"' in journal())
        drummer.kill()
        wait_until(lambda: "The clock coasts" in err.read_text())
        plug_in()
        wait_until(lambda: "Input: back to normal" in err.read_text())
        count = len(beats())
        wait_until(lambda: len(beats()) > count + 1, 60)
        listen.send_signal(signal.SIGINT)
        assert listen.wait(30) == 0
    assert '"gap"' in journal()
    assert rtbeat("replay", folder, "--format", "jsonl").stdout.startswith(out.read_text())
    assert (folder / "take-001.mid").exists()
