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


def hears_the_song(pulse, song, heard, *command, output=None):
    """Runs an example until 120 BPM is `heard`, and gives its exit status after Ctrl-C."""
    with running([sys.executable, EXAMPLES / command[0], *command[1:]], output or heard) as example:
        players = [pulse.play(song)]

        def counted():
            if players[-1].poll() is not None:  # a slow start has missed the song
                players.append(pulse.play(song))
            return about_120(heard)

        wait_until(counted, timeout=60)
        example.send_signal(signal.SIGINT)
        return example.wait(30)


@pytest.mark.parametrize("example", ["count_in_time.py", "pendulum.py", "beats_and_events.py"])
def test_an_example_follows_a_live_input_and_ends_on_ctrl_c(pulse, song, tmp_path, example):
    assert hears_the_song(pulse, song, tmp_path / "heard", example, "pulse") == 0


def test_clock_a_set_names_the_song_and_makes_a_midi_port(pulse, jack, song, tmp_path):
    assert hears_the_song(pulse, song, heard := tmp_path / "heard", "clock_a_set.py", "pulse", "virtual") == 0
    assert heard.read_text().startswith("Opener: ")


def test_own_audio_callback_lights_the_lamps(pulse, song, tmp_path):
    port, lamps = free_port(), tmp_path / "lamps"
    with running([sys.executable, EXAMPLES / "lamps_over_osc.py", port], lamps):
        example = "own_audio_callback.py", "pulse", port
        assert hears_the_song(pulse, song, lamps, *example, output=tmp_path / "said") == 0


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
