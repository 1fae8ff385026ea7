"""Link, OS2L, the presets and the click keep the sequencers' bar, and move when those are brought round."""

import json
from types import SimpleNamespace

import numpy as np
import pytest
from support.simulated_time import MACHINES, Simulation, cues
from support.timelines import handed_over

from rtbeat.outputs.click import ClickTrack
from rtbeat.outputs.link import LinkOutput
from rtbeat.outputs.os2l import Os2lOutput
from rtbeat.outputs.osc.preset_output import PresetOutput
from rtbeat.outputs.osc.presets import read_preset

BEATS = 1 + 0.5 * np.arange(48)
END, RATE = BEATS[-1] + 0.2, 8000
# From beat 12 the tracker suspects another bar, and from beat 24 it is sure.
CUES = list(
    cues(
        [
            *handed_over(BEATS[:12]),
            *handed_over(BEATS[12:24], first=12, one=2, bar_confidence=0.3),
            *handed_over(BEATS[24:], first=24, one=2),
        ]
    )
)


def link_ones():
    link, output, ones = pytest.importorskip("link").Link(120), LinkOutput(), []  # never switched on
    zero = link.clock().micros() / 1e6 + 10
    output._link, output._micros = link, lambda time: round((zero + time) * 1e6)
    for (now, cue), beat in zip(CUES, BEATS, strict=True):
        output.follow(cue, now)
        ones += [beat] * (link.captureAppSessionState().phaseAtTime(output._micros(beat + 0.1), 4) < 1)
    return ones


def sent_by(output):
    """Each message with its time. `output` writes to `output.note_down`."""
    sent = []
    for (now, cue), (until, _) in zip(CUES, [*CUES[1:], (END, None)], strict=True):
        output.follow(cue, now)
        while (due := output.due()) < until:
            output.note_down = lambda data, due=due: sent.append((due, data))
            output.send(due)
    return sent


def os2l_ones():
    output = Os2lOutput("127.0.0.1", 9)
    output._socket = SimpleNamespace(sendall=lambda data: output.note_down(data))
    return [time for time, data in sent_by(output) if json.loads(data)["pos"] % 4 == 0]


def preset_ones():
    output = PresetOutput(
        read_preset("fog", {"messages": [{"on": "bar", "address": "/fog"}]}), "127.0.0.1", 9
    )
    output._port = SimpleNamespace(send=lambda data: output.note_down(data))
    return [time for time, _ in sent_by(output)]


def click_ones():
    track, peaks = ClickTrack(RATE), []
    for now, cue in CUES:
        track.follow(cue, now)
        track.render(block := np.zeros((RATE // 2, 1), np.float32), now)
        peaks.append(block.max())
    return BEATS[np.array(peaks) > (min(peaks) + max(peaks)) / 2]


@pytest.mark.parametrize("ones_of", [link_ones, os2l_ones, preset_ones, click_ones])
def test_each_output_has_its_first_beats_where_the_drum_machine_has(ones_of):
    machine = Simulation(CUES, END).run().ones(MACHINES[0])
    assert machine[:5] == pytest.approx(BEATS[4:24:4], abs=1e-4)  # not moved by the doubt
    assert machine[-4:] == pytest.approx(BEATS[34::4], abs=1e-4)
    # They move as soon as it is decided, while the machine still has to finish its bar.
    assert list(ones_of())[1:] == pytest.approx(sorted([*machine, BEATS[26]]), abs=1e-4)
