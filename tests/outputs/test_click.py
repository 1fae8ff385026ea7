import subprocess
import time

import numpy as np
import pytest
from support.supervised import supervised
from support.system import needs, rtbeat, wait_until
from support.timelines import timelines

from rtbeat.errors import SettingError
from rtbeat.outputs.click import ClickOutput, ClickTrack
from rtbeat.outputs.protocol import Cue
from rtbeat.outputs.sound.options import ClickOptions
from rtbeat.timeline import Beat, Timeline

RATE = 48_000
START = 1000.0  # host time of the first sample


def render(predictions, seconds, block=256, jitter=0.0, speed=1.0, heard=0, **options):
    track, blocks, waiting = ClickTrack(RATE, **options), [], list(predictions)
    rng = np.random.default_rng(0)
    for first in range(0, round(seconds * RATE), block):
        now = START + first / RATE / speed
        while waiting and waiting[0].anchor.time - 0.025 < now + block / RATE:
            track.follow(Cue(waiting.pop(0)), now)
        blocks.append(np.zeros((block, 4), np.float32))
        track.render(blocks[-1], now + jitter * rng.random() * (first // block % 4))
    return np.concatenate(blocks)[:, heard]


def onsets(samples):
    """The first sample of each click, which is a zero crossing."""
    loud = np.flatnonzero(np.abs(samples) > 0.005)
    return loud[np.diff(loud, prepend=-RATE) > 2000] - 1


@pytest.mark.parametrize("block", [64, 441, 2048])
def test_clicks_land_on_their_samples_whatever_the_block_size(block):
    times = np.cumsum(np.linspace(0.5, 0.43, 8))
    clicks = onsets(render(timelines(START + times), times[-1] + 0.2, block))
    assert clicks == pytest.approx(times * RATE, abs=0.51)


def test_late_callbacks_and_a_fast_sound_card_do_not_move_the_clicks():
    times, speed = np.arange(1, 60) / 2, 1 + 200e-6
    clicks = onsets(render(timelines(START + times), 29.8, 1024, jitter=0.005, speed=speed))
    assert clicks[30:] == pytest.approx(times[30:] * RATE * speed, abs=2)


def test_the_first_beat_of_each_bar_is_accented():
    samples = render(timelines(START + np.arange(1, 8) / 2, meter=3), 3.8)
    peaks = np.array([samples[first : first + 500].max() for first in onsets(samples)])
    assert list(peaks > 1.2 * peaks.min()) == [1, 0, 0, 1, 0, 0, 1]


def test_the_click_can_be_given_one_channel_and_a_level():
    beats = timelines(START + np.arange(1, 4) / 2)
    usual, quiet = (
        render(beats, 2, heard=slice(None), **given) for given in ({}, {"channel": 3, "volume": -20})
    )
    assert list(usual.max(axis=0)) == pytest.approx([0.49] * 4, abs=0.01)
    assert quiet[:, 2] == pytest.approx(usual[:, 2] / 10, abs=1e-6)
    assert not quiet[:, [0, 1, 3]].any()


@pytest.mark.parametrize("options", [{"channel": 0}, {"channel": 1.5}, {"volume": 7}], ids=str)
def test_an_impossible_channel_or_level_is_refused(options):
    with pytest.raises(SettingError, match="give a"):
        ClickOptions(**options)


def test_there_is_silence_without_a_pulse():
    assert not render([], 1).any()


@needs("parec")
def test_the_click_sounds_on_a_device_and_comes_back_after_replugging(pulse, tmp_path):
    def hear_clicks_a_beat_apart():
        def gaps():  # a dropout of the sound server spoils one, so only the right ones are counted
            return np.diff(onsets(np.fromfile(path, np.float32))) / RATE

        path = tmp_path / "heard.raw"
        command = ["parec", "--format=float32le", "--channels=1", f"--rate={RATE}", "--latency-msec=100"]
        with path.open("wb") as file, subprocess.Popen(command, stdout=file) as recorder:
            try:
                wait_until(lambda: np.count_nonzero(np.abs(gaps() - 0.2) < 0.005) >= 4, timeout=60)
            finally:
                recorder.kill()

    with supervised(ClickOutput("pulse")) as (cue, reports):
        cue(Cue(Timeline(Beat(time.perf_counter(), 300, 1, 0)), "locked"))
        hear_clicks_a_beat_apart()
        pulse.kill()
        wait_until(lambda: any("click pulse" in report for report in reports))
        pulse.start()
        hear_clicks_a_beat_apart()


def test_an_unknown_device_is_refused_in_one_line(song):
    result = rtbeat("replay", song, "--realtime", "--click", "no such card")
    assert result.returncode != 0
    assert len(result.stderr.splitlines()) == 1
