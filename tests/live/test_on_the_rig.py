"""The real command on real virtual devices, heard by receivers that share no code with it."""

import os
import re
import signal
import subprocess
import sys

import numpy as np
import pytest
import soundfile
from support.live_run import Gig, alive, grows, lines_of
from support.system import free_port, needs, rtbeat, wait_until

from rtbeat.synth.music import beat_times, groove


@pytest.fixture(scope="module")
def set_list(tmp_path_factory):
    """Long enough for a loaded machine."""
    path = tmp_path_factory.mktemp("music") / "set.wav"
    soundfile.write(path, np.tile(groove(beat_times(120, 8, start=0), 16_000), 15), 16_000)
    return path


REWOUND = ["stop", "start", "stop", "continue"]  # a follower that may have been left inside a bar


def follower(jack):
    process = jack.spawn("jack_mclk_dump")
    wait_until(lambda: "jack_mclk_dump:mclk_in" in jack.ports())
    return process, lines_of(process.stdout)


def events(lines):
    return re.findall(r"EVENT \(0x..\) (\w+)", "\n".join(lines))


def first_events(lines):
    """On a busy machine, more may have come by the time that the test looks."""
    wait_until(lambda: len(events(lines)) >= len(REWOUND))
    return events(lines)[: len(REWOUND)]


@needs("jack_mclk_dump", "oscdump")
def test_a_band_at_the_microphone_drives_a_midi_follower_and_an_osc_receiver(pulse, jack, set_list):
    port = free_port()
    osc, (_, clock) = lines_of(jack.spawn("oscdump", port).stdout), follower(jack)
    with Gig("listen", "--input", "pulse", "--midi", "mclk", "--osc", f"127.0.0.1:{port}") as gig:
        gig.says("listening to pulse")
        pulse.play(set_list)
        wait_until(lambda: "start" in events(clock), timeout=60)
        wait_until(lambda: any("/rtbeat/bar ii" in line for line in osc))
        grows(gig.beats, by=8)
        assert gig.end() == 0
    wait_until(lambda: events(clock)[-1] == "stop")
    wait_until(lambda: '/rtbeat/state s "listening"' in osc[-1])
    beats = np.array([line.split()[3:] for line in osc if "/rtbeat/beat iffi" in line], float)
    ticks = [line for line in clock if line.startswith("CLK")]
    counts, bpms = beats[:, 0], beats[:, 1]
    # A stalled host rightly costs a beat, so the exact counts are tested with an injected clock.
    assert events(clock)[0] == "start"
    assert np.diff(counts).min() == np.median(np.diff(counts)) == 1
    assert np.median(bpms) == pytest.approx(120, abs=3)
    assert len(ticks) / 24 == pytest.approx(counts[-1] + 0.5, abs=2)


def test_an_input_whose_server_or_process_is_killed_comes_back_while_beats_go_on(pulse, set_list):
    with Gig("listen", "--input", "pulse", "--no-model", "--coast", 120) as gig:
        pulse.play(set_list)
        grows(gig.beats, by=14)  # a young lock is not trusted to coast for long
        pulse.kill()
        gig.says("Input:", "is lost")
        grows(gig.beats, by=2)
        pulse.start()
        gig.says("Input: back to normal")
        os.kill(gig.children()[0], signal.SIGKILL)
        wait_until(lambda: len(gig.said("Input: back to normal")) == 2)
        assert len(gig.said("Input:")) == 4
        assert gig.end() == 0


def test_the_settings_file_names_the_input_and_its_stored_latency_is_allowed_for(pulse, config_path):
    config_path.parent.mkdir()
    config_path.write_text('input = "puls"\n[calibration.pulse]\nround-trip = 200\ninput = 80\n')
    with Gig("listen") as gig:
        gig.says("listening to pulse", "allowing for 80.0 ms")


def test_the_exit_does_not_hang_after_the_jack_server_has_died(jack):
    with Gig("listen", "--input", "system", "--midi", "virtual", "--no-model") as gig:
        gig.says("listening to system")
        children = gig.children()
        assert "rtbeat:rtbeat clock" in jack.ports()
        jack.kill()
        gig.says("the MIDI server has stopped")
        assert gig.end() == 0
        assert not any(map(alive, children))


@needs("jack_mclk_dump", "jack_midi_dump")
def test_a_midi_port_that_comes_back_under_another_number_or_on_a_new_server_continues(jack):
    process, before = follower(jack)
    with Gig("--midi", "mclk", piped=True) as gig:
        wait_until(lambda: {"start", "continue"} & set(events(before)))
        process.terminate()
        gig.says("the port has gone")
        jack.spawn("jack_midi_dump")  # takes the number
        wait_until(lambda: "midi-monitor:input" in jack.ports())
        _, after = follower(jack)
        assert first_events(after) == REWOUND
        gig.says("MIDI mclk: back to normal")
        jack.kill()
        gig.says("the MIDI server has stopped")
        jack.start()
        _, last = follower(jack)
        assert first_events(last) == REWOUND
        wait_until(lambda: len(gig.said("MIDI mclk: back to normal")) == 2)
        assert len(gig.said("MIDI")) == 4


def test_a_plain_script_gets_a_call_on_each_beat_and_its_own_exception_back(pulse, set_list, tmp_path):
    (script := tmp_path / "lights.py").write_text("""
import rtbeat
print("top of the script")

def on_beat(beat):
    print(beat.count, round(beat.bpm / 10))
    if beat.count == 2:
        raise KeyError("mine")

try:
    with rtbeat.listen(on_beat, input="pulse", channel=2, model=False) as live:
        live.wait()
except KeyError as error:
    print(error)
""")
    pulse.play(set_list)
    done = subprocess.run([sys.executable, script], capture_output=True, text=True, timeout=60)
    assert done.stdout.splitlines() == ["top of the script", "0 12", "1 12", "2 12", "'mine'"]


@needs("parec")
def test_replay_plays_the_file_aloud(pulse, tmp_path):
    soundfile.write(path := tmp_path / "tone.wav", 0.5 * np.sin(np.arange(22_050) * 0.1), 22_050)
    heard = tmp_path / "heard.wav"
    recorder = pulse.spawn("parec", "--file-format=wav", "--latency-msec=50", heard)
    wait_until(heard.exists)
    assert rtbeat("replay", path, "--play", "--no-model").returncode == 0
    recorder.terminate()
    recorder.wait()
    samples, rate = soundfile.read(heard)
    assert np.sum(samples[:, 0] ** 2) / rate == pytest.approx(0.5**2 / 2, rel=0.3)


@needs("jack_mclk_dump")
def test_devices_are_listed_and_a_wrong_name_gets_the_choices(pulse, jack):
    follower(jack)
    listing = rtbeat("devices")
    assert re.search(r"Audio inputs.*\n(  .*\n)*  pulse ", listing.stdout)
    assert re.search(r"MIDI outputs.*\n  jack_mclk_dump:mclk_in\n", listing.stdout)
    assert not listing.stderr
    for flags, cure in [
        (["--input", "moog"], '"pulse"'),
        (["--input", "system", "--channel", "3"], "from 1 to 2"),
        (["--midi", "moog"], '"jack_mclk_dump:mclk_in"'),
    ]:
        done = rtbeat("listen", *flags)
        assert (done.returncode, done.stderr.count("\n")) == (1, 1)
        assert cure in done.stderr
