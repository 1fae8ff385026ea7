import json
import os
import subprocess
import time

import numpy as np
import pytest
from support.system import RTBEAT, rtbeat, unix_only

from rtbeat import RtbeatError
from rtbeat.measure.latency.clock import clock_report, tick_times


def ticks(bpm, beats=40):
    return 1000 + np.arange(beats * 24) * 60 / bpm / 24


def figures(times, bpm=None):
    return json.loads(clock_report("test", times, bpm).as_json())


def test_a_fast_crystal_shows_as_drift_and_not_as_jitter():
    result = figures(ticks(120 * 1.0002), 120)
    assert result["tempo_bpm"] == 120.024
    assert result["drift_ppm"] == pytest.approx(200)
    assert result["phase_ms"] == pytest.approx(-0.0002 * 19.5 * 1000, abs=0.01)
    assert result["jitter_ms"]["worst"] == 0


def test_one_late_tick_is_the_worst_jitter_and_leaves_the_tempo():
    times = ticks(97)
    times[500] += 0.004
    result = figures(times)
    assert (result["jitter_ms"]["p50"], result["jitter_ms"]["worst"]) == (0, 4)
    assert result["tempo_bpm"] == 97


def test_ticks_that_arrive_on_a_drivers_period_still_give_the_tempo():
    assert figures(np.ceil(ticks(112, 8) / 0.0107) * 0.0107)["tempo_bpm"] == pytest.approx(112, abs=0.05)


def test_a_clock_that_speeds_up_drifts_from_its_opening_tempo_without_jitter():
    result = figures(np.cumsum(60 / np.linspace(120, 126, 960) / 24))
    assert result["drift_ppm"] == pytest.approx((123 / 120.75 - 1) * 1e6, rel=0.02)
    assert result["jitter_ms"]["worst"] < 0.02


def test_a_stop_is_counted_and_kept_out_of_the_figures():
    result = figures(np.concatenate([ticks(90, 4), 10 + ticks(130, 8)]))
    assert (result["gaps"], result["ticks"], result["tempo_bpm"]) == (1, 192, 130)


def test_ticks_are_found_among_other_bytes():
    assert tick_times([(1, b"\xfa\xf8"), (2, b"\x99\x24\x7f"), (3, b"\xf8\xf8")]).tolist() == [1, 3, 3]


@pytest.mark.parametrize("log", [[], [(1.0, b"\xf8" * 100)]])
def test_no_clock_gives_no_figures(log):
    with pytest.raises(RtbeatError, match="no steady clock"):
        figures(tick_times(log))


def test_the_command_times_our_own_clock_in_a_table_and_a_plot(tmp_path):
    done = rtbeat("latency", "clock", "--seconds=2", "--bpm=150", "--plot", tmp_path / "clock.png")
    rows = {line.split()[0]: line.split()[1:] for line in done.stdout.splitlines() if line}
    assert float(rows["tempo"][0]) == pytest.approx(150, rel=0.05), done.stderr
    assert rows["jitter"][3] == "ms"
    assert (tmp_path / "clock.png").read_bytes().startswith(b"\x89PNG")


@unix_only
def test_the_command_times_a_clock_from_a_fifo(tmp_path):
    os.mkfifo(fifo := tmp_path / "midi")
    command = [*RTBEAT, "latency", "clock", "--raw", fifo, "--seconds=3", "--json"]
    with fifo.open("r+b", 0) as wire, subprocess.Popen(command, stdout=subprocess.PIPE) as process:
        while process.poll() is None:
            time.sleep(0.025 - time.perf_counter() % 0.025)
            wire.write(b"\xf8")
        assert json.load(process.stdout)["tempo_bpm"] == pytest.approx(100, rel=0.25)


def test_the_command_times_a_clock_from_a_midi_port(jack):
    sender = jack.spawn(*RTBEAT, "demo", "--mute", "--midi=virtual", "--format=beats")
    assert sender.stdout.readline()
    done = rtbeat("latency", "clock", "--port=rtbeat clock", "--seconds=3", "--json")
    assert done.returncode == 0, done.stderr
    assert 100 < json.loads(done.stdout)["tempo_bpm"] < 140
