"""What reaches an output beside the cues, and what comes back from it."""

import socket
import time
from contextlib import closing

import numpy as np
import pytest
from support.fed_source import FedSource
from support.simulated_time import Simulation
from support.supervised import Diary, FarButton
from support.system import wait_until

from rtbeat.live.conductor import Conductor
from rtbeat.live.events import Audio, Begin, Press
from rtbeat.live.faults import Faults
from rtbeat.live.output_set import OutputSet
from rtbeat.live.performance import Performance
from rtbeat.outputs.osc.preset_output import PresetOutput
from rtbeat.outputs.osc.presets import read_preset
from rtbeat.outputs.protocol import Cue, Entry
from rtbeat.outputs.transport import TransportOptions
from rtbeat.settings import Settings
from rtbeat.synth.music import beat_times, groove
from rtbeat.timeline import Levels, TimedEvent

RATE = 8000
PLAIN = Settings(model=False, coast=2)


def song(seconds):
    return np.concatenate(
        [groove(beat_times(120, seconds), RATE, duration=seconds), np.zeros(6 * RATE, np.float32)]
    )


def levels(time, overall):
    return Levels(time, overall, 0, 0, 0)


def test_a_song_ends_once_by_silence_or_by_a_button_and_a_false_start_is_no_song():
    events = []
    conductor = Conductor(Begin(RATE, PLAIN, TransportOptions()), on_timed=events.append)
    assert conductor.apply(Audio(song(6)))
    assert events == []
    conductor.apply(Audio(song(16)))
    conductor.apply(Audio(song(16)[: 15 * RATE]))
    conductor.apply(Press("reset", 49))
    assert [event.kind for event in events] == ["song-end"] * 2
    assert 28 < events[0].time < 32
    assert events[1].time == 49


def test_the_end_of_a_song_reaches_a_preset(stack):
    desk = stack.enter_context(socket.socket(type=socket.SOCK_DGRAM))
    desk.bind(("127.0.0.1", 0))
    desk.settimeout(30)
    preset = read_preset("desk", {"messages": [{"on": "song-end", "address": "/blackout"}]})
    with Performance(source := FedSource(RATE), PLAIN, [PresetOutput(preset, *desk.getsockname())]):
        source.feed(song(16))
        assert desk.recv(100).startswith(b"/blackout")


def test_events_come_at_their_own_times_with_the_outputs_offset():
    told = [(1, TimedEvent("song-end", 3)), (1.1, TimedEvent("song-end", 2)), (4, levels(3.98, 0.5))]
    Simulation(told, 5).run(diary := Diary(), offset=0.1)
    assert diary.told == [(2.1, "song-end"), (3.1, "song-end"), (4.08, 0.5)]


def test_an_event_that_an_output_has_missed_is_not_made_up_for():
    run = Simulation([(time, TimedEvent("song-end", time)) for time in (3, 7)], 8)
    run.run(diary := Diary(closed=(2, 5), clock=lambda: run.now))
    assert diary.told == [(7, "song-end")]


def test_a_slow_output_loses_levels_but_no_event_and_a_muted_one_gets_neither(tmp_path):
    path, hold = tmp_path / "diary", tmp_path / "hold"
    path.touch()
    hold.touch()
    with closing(OutputSet(Faults(print))) as outputs:
        outputs.add(Diary(path, hold))
        outputs.start()
        next(iter(outputs)).wait_open()
        for muted, overall in ((True, -1), (False, 0)):
            outputs.mute("diary", muted)
            outputs.announce(TimedEvent("song-end", 0))
            outputs.show_levels(levels(0, overall))
        wait_until(path.read_text)
        for overall in range(1, 101):
            outputs.show_levels(levels(0, overall))
            time.sleep(0.002)  # so that they pile up in the child, and not on the way to it
            if overall % 25 == 0:
                outputs.announce(TimedEvent("song-end", 0))
        outputs.announce(TimedEvent("song-end", 0))
        hold.unlink()
        wait_until(lambda: path.read_text().count("song-end") >= 6 and "100" in path.read_text())
    lines = path.read_text().split()
    assert lines.count("song-end") == 6
    assert len(lines) < 30
    assert "-1" not in lines


def test_a_press_at_the_far_end_comes_without_waiting_for_a_round_of_checks():
    presses = []
    with closing(OutputSet(Faults(print), on_press=presses.append)) as outputs:
        outputs.add(FarButton())
        outputs.start()
        outputs.follow(Cue(playing=True))
        wait_until(lambda: presses == ["stop"])


@pytest.mark.parametrize(("count", "place"), [(9, None), (10, 8), (13, 11)])
def test_the_cue_has_the_place_in_the_song(count, place):
    assert Cue(entry=Entry(count=10, position=8)).place_at(count) == place
