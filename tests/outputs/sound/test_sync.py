import subprocess
import time

import numpy as np
import pytest
from support.simulated_time import cues
from support.supervised import supervised
from support.system import needs, wait_until
from support.timelines import handed_over

from rtbeat.errors import SettingError
from rtbeat.outputs.midi_clock.clock import MidiClock
from rtbeat.outputs.midi_clock.gear import gear_of
from rtbeat.outputs.midi_clock.log import MidiLog
from rtbeat.outputs.midi_clock.messages import CLOCK
from rtbeat.outputs.protocol import Cue, Entry
from rtbeat.outputs.sound.options import Pulses
from rtbeat.outputs.sound.sync import SyncOutput, SyncTrack
from rtbeat.timeline import Beat, Timeline

RATE = 16_000
BEATS = 1 + 0.5 * np.arange(20)
SONG = [*handed_over(BEATS), (10.99, None)]
PAUSED = [*SONG, (4.2, "stop"), (6.1, "start")]


def render(events, seconds=11.5, block=128, gear=None, stall=(0, 0), **wiring):
    """The samples, and the ticks of a MIDI clock that is cued at the same moments."""
    track, log = SyncTrack(RATE, Pulses(**wiring), gear or gear_of()), MidiLog(MidiClock())
    waiting, sent = list(cues(sorted(events, key=lambda event: event[0]))), []
    samples = np.zeros((round(seconds * RATE), 3), np.float32)
    for first in range(0, len(samples), block):
        now = first / RATE + stall[1] * (first / RATE > stall[0])
        while waiting and waiting[0][0] <= now:
            _, cue = waiting.pop(0)
            track.follow(cue, now)
            sent += log.follow(cue, now)
        track.render(samples[first : first + block], now)
    return samples.T, np.array([time for time, message in sent + log.finish(seconds) if message == CLOCK])


def edges(samples):
    return np.flatnonzero(np.diff(samples > 0.5, prepend=False) & (samples > 0.5))


@pytest.mark.parametrize(("ppq", "block"), [(1, 128), (2, 37), (7, 100), (24, 128), (48, 64)])
def test_each_pulse_starts_on_its_sample_from_start_to_stop(ppq, block):
    (pulses, *others), _ = render(SONG, block=block, ppq=ppq)
    wanted = RATE * (BEATS[4] + np.arange(16 * ppq) * 0.5 / ppq)
    assert edges(pulses) == pytest.approx(wanted, abs=0.501)
    assert np.sum(pulses) / len(wanted) / RATE == pytest.approx(min(0.015, 0.25 / ppq), abs=1 / RATE)
    assert not np.any(others)


@pytest.mark.parametrize("bpm", [60, 90, 240])
@pytest.mark.parametrize("ppq", [2, 48])
def test_no_pulse_is_lost_or_added_through_a_change_of_tempo(bpm, ppq):
    beats = 1 + np.cumsum([0] + [0.5] * 8 + [60 / bpm] * 12)
    (pulses, *_), ticks = render(handed_over(beats), beats[-1] - 0.002, ppq=ppq)
    starts = edges(pulses) / RATE
    assert len(starts) == 16 * ppq
    assert starts[:: ppq // 2] == pytest.approx(ticks[96::12], abs=0.501 / RATE)


def test_a_reset_comes_just_before_the_first_pulse_of_each_start():
    (_, reset, pulses), _ = render(PAUSED, channel=3, reset=2)
    assert edges(reset) / RATE == pytest.approx([2.998, 6.998])
    assert edges(pulses) / RATE == pytest.approx([*np.arange(3, 4.2, 0.25), *np.arange(7, 11, 0.25)])


def test_with_a_run_level_the_pulses_go_on_while_it_is_low():
    (pulses, run, _), _ = render(PAUSED, ppq=24, run=2)
    assert np.flatnonzero(np.diff(run)) / RATE == pytest.approx([2.998, 4.2, 6.998, 10.99], abs=0.009)
    assert len(edges(pulses)) == 20 * 24


def test_without_a_transport_the_pulses_are_on_the_beats_from_the_first():
    (pulses, *_), _ = render(PAUSED, gear=gear_of(transport=False), ppq=1)
    assert edges(pulses) / RATE == pytest.approx(BEATS)


def test_negative_pulses_are_the_same_upside_down():
    assert np.array_equal(render(SONG, 4, polarity="negative", run=2)[0], -render(SONG, 4, run=2)[0])


def test_a_dropout_of_the_sound_card_costs_no_pulse():
    (pulses, *_), _ = render(SONG, stall=(4, 0.1), ppq=48)
    assert len(edges(pulses)) == 16 * 48


@pytest.mark.parametrize(
    "wiring", [{"ppq": 0}, {"ppq": 49}, {"ppq": 2.5}, {"reset": 1}, {"run": 0}, {"polarity": "up"}], ids=str
)
def test_impossible_wiring_is_refused(wiring):
    with pytest.raises(SettingError):
        Pulses(**wiring)


@needs("parec")
def test_pulses_and_reset_come_out_of_their_own_channels_of_a_device(pulse, tmp_path):
    def heard():
        samples = np.fromfile(path, np.float32)
        return [len(edges(samples[channel::2])) for channel in (0, 1)]

    def play_a_bar(song):
        before = heard()
        timeline = Timeline(Beat(time.perf_counter() + 0.5, 240, 1, 0, 1, 4), song)
        cue(Cue(timeline, "locked", True, Entry(0)))
        wait_until(lambda: time.perf_counter() > timeline.time_at(1))
        cue(Cue(timeline, "locked", stop_count=4))
        wait_until(lambda: time.perf_counter() > timeline.time_at(6))
        cue(Cue())
        return list(np.subtract(heard(), before))

    path = tmp_path / "heard.raw"
    command = ["parec", "--format=float32le", "--channels=2", "--rate=48000", "--latency-msec=100"]
    output = SyncOutput("pulse", pulses=Pulses(ppq=4, channel=2, reset=1))
    with path.open("wb") as file, subprocess.Popen(command, stdout=file) as recorder:
        try:
            with supervised(output) as (cue, _):
                wait_until(lambda: path.stat().st_size)
                # A dropout of the sound server spoils a take, so a loaded machine gets several.
                assert [1, 4 * 4] in map(play_a_bar, range(15))
        finally:
            recorder.kill()
