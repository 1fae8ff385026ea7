import re
import signal
import subprocess
import sys
from contextlib import contextmanager
from pathlib import Path

import pytest
from support.system import RTBEAT, free_port, wait_until

EXAMPLES = Path(__file__).parents[1] / "examples"


@contextmanager
def running(command, output):
    with output.open("w") as file, subprocess.Popen([str(word) for word in command], stdout=file) as process:
        try:
            yield process
        finally:
            process.terminate()


def tempi(text):
    return [float(bpm) for bpm in re.findall(r"([\d.]+) BPM", text)]


def about_120(output):
    return [bpm for bpm in tempi(output.read_text()) if abs(bpm - 120) < 5]


def test_count_in_time_counts_a_live_input_and_ends_on_ctrl_c(pulse, song, tmp_path):
    heard = tmp_path / "heard"
    with running([sys.executable, EXAMPLES / "count_in_time.py", "pulse"], heard) as example:
        players = [pulse.play(song)]

        def counted():
            if players[-1].poll() is not None:  # a slow start has missed the song
                players.append(pulse.play(song))
            return about_120(heard)

        wait_until(counted, timeout=60)
        example.send_signal(signal.SIGINT)
        assert example.wait(30) == 0


def test_rushing_or_dragging_charts_a_recording(song):
    chart = subprocess.check_output([sys.executable, EXAMPLES / "rushing_or_dragging.py", song], text=True)
    assert tempi(chart)[-2:] == pytest.approx([120, 120], abs=1)


def test_lamps_over_osc_follows_rtbeat(song, tmp_path):
    port, lamps = free_port(), tmp_path / "lamps"
    replay = [*RTBEAT, "replay", song, "--realtime", "--osc", f"127.0.0.1:{port}"]
    with running([sys.executable, EXAMPLES / "lamps_over_osc.py", port], lamps):
        wait_until(lamps.read_text)
        with running(replay, tmp_path / "beats"):
            wait_until(lambda: about_120(lamps))
    assert "O" in lamps.read_text().splitlines()[-1]
