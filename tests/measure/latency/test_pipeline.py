import json
import time
from types import SimpleNamespace

import numpy as np
import pytest
from support.system import rtbeat

from rtbeat import Beat, RtbeatError
from rtbeat.audio.source import Chunk
from rtbeat.live.status import BlockTiming
from rtbeat.measure.latency.dubbed import SIMULATED_RATE, DubbedSource, simulated_input
from rtbeat.measure.latency.levels import levels_rows
from rtbeat.measure.latency.pipeline import budget, measure_pipeline
from rtbeat.outputs.osc.native import packet
from rtbeat.settings import Settings

ZERO = 500.0
TRUTH = np.arange(1, 5, 0.5)


def block(finished, beats=()):
    fields = {"duration": 0.02, "capture": 0.0005, "analysis": 0.0002, "finished": finished, "beats": beats}
    return BlockTiming(**dict.fromkeys(BlockTiming._fields) | fields)


def test_each_stage_is_charged_with_its_own_delay():
    beats = [Beat(ZERO + time + 0.003, 120, 1, count) for count, time in enumerate(TRUTH)]
    blocks = [block(beat.time - (0.04 if beat.count else 0.01), [beat]) for beat in beats]
    osc = [(beat.time + 0.001, packet("/rtbeat/beat", beat.count)) for beat in beats]
    osc.append((ZERO, packet("/rtbeat/state", "locked")))
    midi = [(ZERO + 1.498 + tick / 48, b"\xf8") for tick in range(-5, 100)]
    midi.insert(5, (ZERO + 1.496, b"\xfa"))
    midi.append((ZERO + 3.64, b"\xfc"))
    presses = [ZERO + 1.2, ZERO + 3.6, ZERO + 4]  # only the second finds the sequencer running
    rows = {row.name: row.value for row in budget(blocks, osc, midi, presses, TRUTH, ZERO)[0]}
    worst = {"capture": 0.5, "analysis": 0.2, "lead": 10, "dispatch": 1, "OSC error": 4, "MIDI error": 2}
    worst |= {"path": 20.7, "button": 40}
    assert {name: rows[name].worst for name in worst} == pytest.approx(worst)
    assert (rows["lead"].p50, rows["bias"], rows["beats"]) == pytest.approx((40, 4, 8))


def test_the_levels_are_charged_from_each_sound_until_they_are_half_up():
    times, onsets = ZERO + np.arange(200) / 50, ZERO + np.array([0.5, 1.005, 2.01, 3.015])
    levels = [any(0.012 < time - onset < 0.1 for onset in onsets) for time in times]
    osc = [(time, packet("/rtbeat/levels", float(up))) for time, up in zip(times, levels, strict=True)]
    delay, rate = (row.value for row in levels_rows(osc, onsets))
    assert (delay.p50, delay.worst, rate) == pytest.approx((25, 30, 50))


def test_without_beats_there_is_no_budget():
    with pytest.raises(RtbeatError, match="no beat came out"):
        budget([block(ZERO)], [], [], [], TRUTH, ZERO)


def test_the_music_keeps_its_place_through_a_devices_overrun_and_a_lost_device_ends_the_run():
    stale, later = Chunk(np.zeros(9), 0.0), time.perf_counter() + 999
    chunks = [stale, Chunk(np.zeros((2, 2)), later, lost=5), Chunk(np.zeros((3, 2)), later + 1, lost=4), None]
    facts = {"name": "USB", "rate": 8000, "block": 0, "latency": 0, "problem": "USB is lost"}
    source = DubbedSource(SimpleNamespace(read=lambda timeout: chunks.pop(0), **facts), np.arange(99))
    heard = [(chunk.samples.tolist(), chunk.arrival) for chunk in (source.read(0), source.read(0))]
    assert heard == [([0, 1], later), ([6, 7, 8], later + 1)]
    with pytest.raises(RtbeatError, match="USB is lost"):
        source.read(0)


def test_a_late_jump_of_the_devices_clock_is_not_charged_to_the_beats_before_it():
    device, seconds = simulated_input(np.zeros(9 * SIMULATED_RATE, np.float32), 0.02), []
    read = device.read

    def read_and_jump(timeout):
        if chunk := read(timeout):
            seconds.append(len(chunk.samples) / SIMULATED_RATE)
            return chunk._replace(arrival=chunk.arrival - 0.2 * (sum(seconds) > 5.7))
        return None

    device.read = read_and_jump
    device.start()
    rows = {row.name: row.value for row in measure_pipeline(Settings(), 6, device, 0.02, print).rows}
    assert rows["OSC error"].p50 < 70


def test_a_device_is_timed_as_listen_opens_it_and_a_short_lead_shortens_its_buffer(pulse):
    pulse.plug_in("Scarlett")
    done = rtbeat("latency", "pipeline", "--seconds=6", "--json", "--input=scarlett", "--lead=80")
    assert done.returncode == 0, done.stderr
    result = json.loads(done.stdout)
    assert (result["input"], result["block_ms"]) == ("Scarlett", pytest.approx(2048 / 48, abs=0.01))
    assert result["osc_error_ms"]["p50"] < 70


def test_an_input_that_was_asked_for_is_never_simulated():
    done = rtbeat("latency", "pipeline", "--input=no such interface")
    assert (done.returncode, done.stdout, done.stderr.count("\n")) == (1, "", 1)


def test_the_command_gives_the_error_of_each_beat(tmp_path):
    flags = ["--simulate", "--seconds=11", "--json", "--plot", tmp_path / "budget.png"]
    done = rtbeat("latency", "pipeline", *flags)
    assert done.returncode == 0, done.stderr
    result = json.loads(done.stdout)
    assert len(result["series"]["osc_error_ms"]) == result["beats"] >= 4
    assert result["osc_error_ms"]["p50"] < 70  # on the beat, as the ear judges; the rest is the machine's
    assert (result["input"], result["block_ms"]) == ("simulated", pytest.approx(4096 / 48, abs=0.01))
    assert result["lead_in_force_ms"] > result["block_ms"]
    assert result["button_ms"]["p50"] > 0
    assert result["levels_ms"]["p50"] > 0
    assert (tmp_path / "budget.png").read_bytes().startswith(b"\x89PNG")
