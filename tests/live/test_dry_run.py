import os
import subprocess
import threading
import time

import numpy as np
import pytest
import soundfile
from support.system import RTBEAT, rtbeat, unix_only

from rtbeat.outputs.midi_clock.messages import CLOCK, START, STOP
from rtbeat.synth.music import beat_times, groove

RATE = 16_000
FLAGS = ("--no-model", "--lead", "300", "--midi-note", "37")  # a long lead, so that no cue comes late


@pytest.fixture(scope="module")
def take(tmp_path_factory):
    path = tmp_path_factory.mktemp("take") / "take.wav"
    beats = beat_times(lambda time: 170 + time, 9, start=0)
    soundfile.write(path, groove(beats, RATE, duration=9), RATE, "FLOAT")
    return path


def logged(take, *flags):
    path = take.with_suffix(".log")
    assert rtbeat("replay", take, "--midi-log", path, *FLAGS, *flags).returncode == 0
    rows = (line.split("\t") for line in path.read_text().splitlines())
    return [(float(time), bytes.fromhex(message)) for time, message in rows]


def played_in_real_time(take, fifo):
    reader, heard = os.open(fifo, os.O_RDWR), []

    def read():
        while not (heard and heard[-1][1].endswith(b"\0end")):
            data = os.read(reader, 4096)
            heard.append((time.perf_counter(), data))

    (thread := threading.Thread(target=read)).start()
    subprocess.run([*RTBEAT, "replay", take, "--midi-raw", fifo, *FLAGS], capture_output=True, timeout=120)
    os.write(reader, b"\0end")
    thread.join()
    os.close(reader)
    return [(at, octet) for at, data in heard for octet in data][:-4]


@unix_only
def test_the_log_is_what_a_run_in_real_time_sends_to_a_raw_port(take, tmp_path):
    log = [(time, octet) for time, message in logged(take) for octet in message]
    assert bytes(octet for _, octet in log if octet in START + STOP) == START + STOP
    log = [(time, octet) for time, octet in log if time < log[-1][0] - 0.3]  # the exit takes its own time
    os.mkfifo(fifo := tmp_path / "midi")
    for _ in range(3):  # a host that stalls for a quarter of a second makes a real run stop its follower
        real = played_in_real_time(take, fifo)[: len(log)]
        if [octet for _, octet in real] == [octet for _, octet in log]:
            break
    assert [octet for _, octet in real] == [octet for _, octet in log]
    differences = np.array([sent - noted for (sent, _), (noted, _) in zip(real, log, strict=True)])
    assert np.median(np.abs(differences - np.median(differences))) < 0.005


def test_an_offset_moves_the_log_and_the_clock_options_apply(take):
    plain, late = logged(take), logged(take, "--offset", "250")
    assert [time - 0.25 for time, _ in late] == pytest.approx([time for time, _ in plain], abs=1e-3)
    always = logged(take, "--clock", "always", "--transport", "off")
    assert always[0] == (0, CLOCK)
    assert not {START, STOP} & {message for _, message in always}


@pytest.mark.parametrize(("meter", "ticks"), [("6/8", 36), ("6", 24)])
def test_a_dotted_beat_has_36_ticks_and_any_other_24(take, meter, ticks):
    sent = b"".join(message for _, message in logged(take, "--meter", meter))
    assert {beat.count(CLOCK) for beat in sent.split(b"\x99")[1:-1]} == {ticks}


def test_a_log_is_refused_beside_a_live_output(take, tmp_path):
    done = rtbeat("replay", take, "--midi-log", tmp_path / "log", "--osc", "9")
    assert (done.returncode, list(tmp_path.iterdir())) == (2, [])
    assert "leave out --osc" in done.stderr
