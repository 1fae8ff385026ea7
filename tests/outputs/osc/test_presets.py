import socket

import numpy as np
import pytest
from pythonosc.osc_message import OscMessage
from support.timelines import timelines

from rtbeat.errors import SettingError
from rtbeat.outputs.osc.preset_output import PresetMessages, PresetOutput
from rtbeat.outputs.osc.presets import built_in_presets, read_preset
from rtbeat.outputs.protocol import Cue, Entry

PRESETS = built_in_presets()
STEADY = 1 + np.arange(33) * 60 / 128
RESYNC = "/composition/tempocontroller/resync"


def play(preset, predictions, entry=None):
    """Every message as (time, address, values), with each cue 50 ms before its beat."""
    messages, sent = PresetMessages(preset), []
    cues = [(line.anchor.time - 0.05, Cue(line, "locked", bool(entry), entry)) for line in predictions]
    for now, cue in [*cues, (cues[-1][0] + 0.3, Cue())]:
        while (due := messages.due()) is not None and due < now:
            sent += [(due, data) for data in messages.take(due)]
        sent += [(now, data) for data in messages.follow(cue, now)]
    return [(at, OscMessage(data).address, OscMessage(data).params) for at, data in sent]


def own(**message):
    return read_preset("mine", {"messages": [{"on": "beat", "address": "/x", **message}]})


def resyncs(predictions):
    return [at for at, *message in play(PRESETS["resolume"], predictions) if message == [RESYNC, [1]]]


@pytest.mark.parametrize(
    ("name", "address", "value"),
    [
        ("resolume", "/composition/tempocontroller/tempo", pytest.approx(108 / 480)),
        ("resolume-bpm", "/composition/tempocontroller/tempo", 128.0),
        ("grandma3", "/cmd", "Master 3.1 At BPM 128.0"),
        ("madmapper", "/master/Global_BPM/BPM", 128.0),
        ("reaper", "/tempo/raw", 128.0),
    ],
)
def test_each_program_hears_the_tempo_in_its_own_words(name, address, value):
    assert play(PRESETS[name], timelines(STEADY))[0] == (1, address, [value])


def test_a_steady_tempo_is_only_repeated_now_and_then():
    assert [at for at, *_ in play(PRESETS["reaper"], timelines(STEADY))] == pytest.approx(STEADY[::16])


def test_a_new_tempo_is_sent_on_the_beat_that_has_it():
    sent = play(PRESETS["reaper"], timelines([1, 1.5, 2, 2.4, 2.8]))
    assert sent == [(1, "/tempo/raw", [120]), (2, "/tempo/raw", [pytest.approx(150)])]


@pytest.mark.parametrize("meter", [None, 3, 4])
def test_clips_are_not_restarted_while_the_program_keeps_time(meter):
    speeding_up = np.cumsum(np.linspace(0.5, 0.45, 60))
    assert resyncs(timelines(speeding_up, meter)) == [speeding_up[0]]


def test_the_program_is_resynced_on_the_next_bar_after_the_beats_move():
    moved = timelines(STEADY[:10]) + timelines(STEADY[10:] + 0.1, first=10)
    assert resyncs(moved) == pytest.approx([STEADY[0], STEADY[12] + 0.1])


def test_the_program_is_resynced_when_the_bar_turns_out_to_lie_elsewhere():
    found_late = timelines(STEADY[:6], None, first=1) + timelines(STEADY[6:], first=7)
    assert resyncs(found_late) == pytest.approx([STEADY[0], STEADY[7]])


@pytest.mark.parametrize(("name", "per_beat"), [("eighths", 2), ("triplets", 3), ("sixteenths", 4)])
def test_subdivisions_are_even_and_numbered(name, per_beat):
    sent = play(PRESETS[name], timelines(STEADY))[: 32 * per_beat]
    assert [values for *_, values in sent] == [list(divmod(n, per_beat)) for n in range(32 * per_beat)]
    assert np.diff([at for at, *_ in sent]) == pytest.approx(60 / 128 / per_beat)


def test_the_phase_sweeps_each_beat_and_bar_sixty_times_a_second():
    sent = play(PRESETS["phase"], timelines(STEADY + 0.001))
    times, phases = np.array([at for at, *_ in sent]), np.array([values for *_, values in sent])
    assert np.diff(times) == pytest.approx(1 / 60)
    for beats, phase in zip((1, 4), phases.T, strict=True):
        error = (phase - (times - 1.001) * 128 / 60 / beats + 0.5) % 1 - 0.5
        assert np.abs(error).max() < 1e-4
    assert 0 <= phases.min() <= phases.max() < 1


def test_the_phase_never_steps_back_when_a_beat_comes_late():
    late = timelines(STEADY[:4]) + timelines(STEADY[4:] + 0.04, first=4)
    phases = [values[0] for *_, values in play(PRESETS["phase"], late)]
    assert (np.diff(phases) % 1).max() < 0.05


def test_own_addresses_and_values_are_filled_in():
    preset = own(address="/step/{position}", values=["{count}", "{bpm}", "of {meter}", 1, 0.5, True])
    assert play(preset, timelines([1, 1.5]))[1] == (1.5, "/step/2", [1, 120.0, "of 4", 1, 0.5, True])


def test_a_bar_message_waits_for_the_first_beat():
    assert [at for at, *_ in play(own(on="bar"), timelines(STEADY[:9], first=1))] == list(STEADY[3:9:4])


def test_start_comes_with_the_sequencers_and_stop_at_the_end():
    preset = read_preset("mine", {"messages": [{"on": on, "address": f"/{on}"} for on in ("start", "stop")]})
    sent = play(preset, timelines(STEADY), Entry(4, 0))
    assert [(at, address) for at, address, _ in sent] == [(STEADY[4], "/start"), (STEADY[-1] + 0.25, "/stop")]


def test_a_preset_goes_out_as_plain_messages_which_grandma3_needs():
    with socket.socket(type=socket.SOCK_DGRAM) as desk:
        desk.bind(("127.0.0.1", 0))
        desk.settimeout(30)
        output = PresetOutput(PRESETS["grandma3"], *desk.getsockname())
        output.open()
        output.follow(Cue(timelines([1, 1.5])[0]), 0.95)
        output.send(output.due())
        output.close()
        assert desk.recv(99) == b"/cmd\0\0\0\0,s\0\0Master 3.1 At BPM 120.0\0"


@pytest.mark.parametrize(
    ("message", "complaint"),
    [
        ({"on": "bet"}, "choose one of beat"),
        ({"on": ["beat"]}, "choose one of beat"),
        ({"address": "x"}, "begin with /"),
        ({"address": "/a b"}, "no spaces"),
        ({"adress": "/x"}, "a key in message 1 of mine"),
        ({"values": 1}, "must be a list"),
        ({"values": ["{bpm.__class__}"]}, "choose one of bpm"),
        ({"values": [2**40]}, "cannot be sent"),
        ({"values": [float("nan")]}, "cannot be sent"),
        ({"values": ["a\0b"]}, "cannot be sent"),
        ({"values": [[1]]}, "cannot be sent"),
        ({"per-beat": 0}, "1 to 24"),
        ({"per-beat": 1.5}, "whole number"),
        ({"per-beat": 2, "on": "bar"}, 'needs on = "beat"'),
        ({"range": [1, 1]}, "two different numbers"),
    ],
)
def test_a_mistake_in_a_preset_is_named(message, complaint):
    with pytest.raises(SettingError, match=complaint):
        own(**message)


@pytest.mark.parametrize("table", [1, {}, {"messages": []}, {"messages": [1]}])
def test_a_preset_without_messages_is_refused(table):
    with pytest.raises(SettingError, match="mine"):
        read_preset("mine", table)
