"""The microphone hears the machines that rtbeat drives: in simulated time, and on the JACK rig."""

import os
import signal
import sys

import numpy as np
import pytest
from support import jack_stage
from support.live_run import lines_of
from support.simulated_stage import RATE, SimulatedStage
from support.system import wait_until

from rtbeat.cli.main import parse_command
from rtbeat.cli.options.input import audio_source
from rtbeat.cli.wiring import wire
from rtbeat.dsp.sound_check import AGREEMENT
from rtbeat.live.sound_check import BEATS, PERIOD
from rtbeat.synth.music import beat_times, groove

DELAY, SONG, AFTER = 0.043, 16, 12  # seconds


def band(rate):
    return groove(beat_times(126, SONG), rate, duration=SONG)


@pytest.fixture
def simulated(monkeypatch):
    return lambda *flags, delay=DELAY: SimulatedStage(monkeypatch, delay, "--coast", 3, *flags)


def ends_with_the_band(stage):
    stage.play(band(RATE))
    status = stage.wait(SONG - 2)
    assert status.timeline
    assert status.playing
    return stage.wait(2 + AFTER).timeline is None


def test_a_machine_that_the_microphone_hears_keeps_itself_going(simulated, tmp_path):
    assert not ends_with_the_band(simulated("--midi-raw", f"{tmp_path / 'machine'}@-43"))


def test_the_sound_check_finds_the_machines_delay_and_with_its_gate_the_beats_end_after_the_band(
    simulated, tmp_path
):
    stage = simulated("--midi-raw", f"{tmp_path / 'machine'}@-20", "--offset", 5)
    stage.wait(0.5)
    stage.setup.check_sound()
    status = stage.wait(14)
    found = status.sound_check
    assert (status.timeline, found.running, found.heard) == (None, False, True)
    assert (found.delay, found.offset) == pytest.approx((DELAY, -DELAY - 0.005), abs=0.001)
    stage.setup.trim(*found.outputs, found.offset * 1000)
    stage.setup.change({"gate": found.gate})
    assert ends_with_the_band(stage)


@pytest.mark.parametrize("delay", [-0.031, 0.004, 0.06])  # early where a driver overrates its latency
def test_the_own_click_needs_no_cable_for_the_beats_to_end_after_the_band(simulated, delay):
    assert ends_with_the_band(simulated("--click", "stage", delay=delay))


@pytest.fixture
def on_the_rig(jack, stack, tmp_path):
    def on_the_rig(offset, *flags):
        np.save(samples := tmp_path / "band.npy", band(48_000))
        os.mkfifo(fifo := tmp_path / "machine")
        stage = jack.spawn(sys.executable, jack_stage.__file__, fifo, DELAY, samples)
        assert stage.stdout.readline() == "ready\n"
        words = ["--input", "stage", "--channel", 1, "--coast", 3, "--midi-raw", f"{fifo}@{offset}", *flags]
        args = parse_command(["listen", *map(str, words)])
        performance, setup = wire(args, audio_source(args))
        stack.enter_context(performance)
        wait_until(lambda: performance.status().peak > -100)
        return performance, setup, stage

    return on_the_rig


def test_the_sound_check_finds_the_machines_delay_through_a_device(on_the_rig):
    performance, setup, stage = on_the_rig(-20, "--offset", 5)
    beats, overruns = lines_of(stage.stdout), performance.status().overruns
    setup.check_sound()
    found = wait_until(lambda: (check := performance.status().sound_check) and not check.running and check)
    errors = np.array(beats, float) - PERIOD * np.arange(len(beats))
    # On a busy host the machine does play unevenly, and then there is no delay to be found.
    if performance.status().overruns > overruns or (len(beats) == BEATS and np.ptp(errors) > AGREEMENT):
        pytest.skip("this host is too busy for the rig to keep time to a millisecond")
    assert (performance.status().timeline, found.heard) == (None, True)
    assert (found.delay, found.offset) == pytest.approx((DELAY, -DELAY - 0.005), abs=0.002)


def test_with_a_reference_channel_the_beats_end_after_the_band(on_the_rig):
    performance, _, stage = on_the_rig(-43, "--reference-channel", 2)
    stage.send_signal(signal.SIGUSR1)
    end = performance.status().time + SONG
    wait_until(lambda: performance.status().playing)
    wait_until(lambda: performance.status().time > end - 2)
    assert performance.status().timeline
    wait_until(lambda: performance.status().timeline is None, timeout=2 + AFTER)
