"""The microphone hears the machines that rtbeat drives, on the JACK rig."""

import os
import signal
import sys

import numpy as np
import pytest
from support import jack_stage
from support.system import wait_until

from rtbeat.cli.main import parse_command
from rtbeat.cli.options.input import audio_source
from rtbeat.cli.wiring import wire
from rtbeat.synth.music import beat_times, groove

DELAY, SONG = 0.043, 16  # seconds


@pytest.fixture
def on_stage(jack, stack, tmp_path):
    def on_stage(*flags):
        np.save(band := tmp_path / "band.npy", groove(beat_times(126, SONG), 48_000, duration=SONG))
        os.mkfifo(fifo := tmp_path / "machine")
        stage = jack.spawn(sys.executable, jack_stage.__file__, fifo, DELAY, band)
        assert stage.stdout.readline() == "ready\n"
        words = (str(flag).format(machine=fifo) for flag in flags)
        args = parse_command(["listen", "--input", "stage", "--channel", "1", "--coast", "3", *words])
        performance, setup = wire(args, audio_source(args))
        stack.enter_context(performance)
        wait_until(lambda: performance.status().peak > -100)
        return performance, setup, lambda: stage.send_signal(signal.SIGUSR1)

    return on_stage


def ends_with_the_band(performance, play):
    play()
    end = performance.status().time + SONG
    wait_until(lambda: performance.status().playing)
    wait_until(lambda: performance.status().time > end - 2)
    assert performance.status().timeline
    wait_until(lambda: performance.status().timeline is None or performance.status().time > end + 12)
    return performance.status().timeline is None


def test_the_sound_check_finds_the_machines_delay_and_with_its_gate_the_beats_end_after_the_band(on_stage):
    performance, setup, play = on_stage("--midi-raw", "{machine}@-20", "--offset", 5)
    for _ in range(6):  # on a busy host it rightly gives no figure
        setup.check_sound()
        wait_until(lambda: not performance.status().sound_check.running)
        if (found := performance.status().sound_check).delay:
            break
    assert performance.status().timeline is None
    assert (found.heard, found.delay) == (True, pytest.approx(DELAY, abs=0.002))
    assert found.offset == pytest.approx(-DELAY - 0.005, abs=0.002)
    setup.trim(*found.outputs, found.offset * 1000)
    setup.change({"gate": found.gate})
    assert ends_with_the_band(performance, play)


def test_with_a_reference_channel_the_beats_end_after_the_band(on_stage):
    performance, _, play = on_stage("--midi-raw", "{machine}@-43", "--reference-channel", 2)
    assert ends_with_the_band(performance, play)


def test_the_own_click_needs_no_cable_for_the_beats_to_end_after_the_band(on_stage):
    performance, _, play = on_stage("--click", "stage")
    assert ends_with_the_band(performance, play)
