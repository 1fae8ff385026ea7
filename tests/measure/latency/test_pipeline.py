import json

import numpy as np
import pytest
from support.system import rtbeat

from rtbeat import Beat, RtbeatError
from rtbeat.live.status import BlockTiming
from rtbeat.measure.latency.pipeline import budget
from rtbeat.outputs.osc.native import packet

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
    rows = {row.name: row.value for row in budget(blocks, osc, midi, TRUTH, ZERO)[0]}
    worst = {"capture": 0.5, "analysis": 0.2, "lead": 10, "dispatch": 1, "OSC error": 4, "MIDI error": 2}
    assert {name: rows[name].worst for name in worst} == pytest.approx(worst)
    assert (rows["lead"].p50, rows["bias"], rows["beats"]) == pytest.approx((40, 4, 8))


def test_without_beats_there_is_no_budget():
    with pytest.raises(RtbeatError, match="no beat came out"):
        budget([block(ZERO)], [], [], TRUTH, ZERO)


def test_the_command_gives_the_error_of_each_beat(tmp_path):
    done = rtbeat("latency", "pipeline", "--seconds=8", "--json", "--plot", tmp_path / "budget.png")
    assert done.returncode == 0, done.stderr
    result = json.loads(done.stdout)
    assert len(result["series"]["osc_error_ms"]) == result["beats"] >= 4
    assert result["osc_error_ms"]["p50"] < 70  # on the beat, as the ear judges; the rest is the machine's
    assert (tmp_path / "budget.png").read_bytes().startswith(b"\x89PNG")
