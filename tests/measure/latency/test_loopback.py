import json
import signal
import sys

import numpy as np
import pytest
import rig
from support.system import rtbeat

from rtbeat import RtbeatError
from rtbeat.config.config_file import load_config
from rtbeat.measure.latency import loopback
from rtbeat.measure.latency.chirps import DURATION, STARTS, chirp_train
from rtbeat.measure.latency.loopback import Loopback, find_trips

RATE, BLOCK = 16_000, 160
HEAD_START = 0.3  # seconds for which the input runs before the output


def trips(*paths, noise=0.0, lateness=0.0, dropouts=()):
    """Measure a room in which the sound takes each of `paths`: a delay and a gain.

    At each of `dropouts`, in seconds after the output starts, both streams stand still for 15 ms.
    """
    rng, train = np.random.default_rng(0), chirp_train(RATE)
    recording = rng.normal(0, noise, len(train) + 2 * RATE)
    for delay, gain in paths:
        recording[round((HEAD_START + delay) * RATE) :][: len(train)] += gain * train
    times = np.arange(0, DURATION + HEAD_START, BLOCK / RATE)

    def callbacks(start):
        late = 0.015 * np.searchsorted(dropouts, start + times) + lateness * rng.random(len(times)) ** 4
        return list(zip(times, 100 + start + times + late, strict=True))

    return find_trips(recording, RATE, callbacks(0), callbacks(-HEAD_START))


@pytest.mark.parametrize("delay", [0.0, 0.0137, 0.45])
def test_the_delay_is_found_through_noise_late_callbacks_and_reversed_wires(delay):
    found = trips((delay, -0.05), noise=0.02, lateness=0.02)
    assert found.delays == pytest.approx([delay] * 8, abs=0.0003)


def test_a_dropout_before_or_after_every_chirp_spoils_none():
    dropouts = np.sort([*(STARTS - 0.1), *(STARTS + 0.15)])
    assert trips((0.04, 1), dropouts=dropouts).delays == pytest.approx([0.04] * 8, abs=0.0002)


def test_chirps_that_disagree_are_played_again_but_not_for_ever(monkeypatch):
    def spoilt():
        return trips((0.04, 1), dropouts=STARTS[:4] + 0.025)

    attempts = iter([spoilt, spoilt, lambda: "measured", spoilt, spoilt, spoilt])
    monkeypatch.setattr(loopback, "_attempt", lambda *_: next(attempts)())
    assert loopback.measure_loopback(None, None, None) == "measured"
    with pytest.raises(RtbeatError, match="the chirps disagree"):
        loopback.measure_loopback(None, None, None)


def test_a_louder_reflection_is_not_taken_for_the_direct_sound():
    assert trips((0.02, 0.7), (0.028, 1.0), (0.06, 0.5)).delays == pytest.approx([0.02] * 8, abs=0.0002)


@pytest.mark.parametrize("noise", [0, 0.1])
def test_it_refuses_to_guess_when_it_hears_nothing(noise):
    with pytest.raises(RtbeatError, match="none of the 8 chirps came back"):
        trips(noise=noise)


def test_a_delay_beyond_the_limit_is_not_mistaken_for_a_short_one():
    with pytest.raises(RtbeatError, match="no path slower than 500 ms"):
        trips((0.8, 1.0))


@pytest.mark.parametrize(("reported", "share"), [((0.01, 0.03), 0.025), ((0.01, 0), 0.05), ((0, 0), 0.05)])
def test_the_input_gets_the_share_that_the_devices_report_or_else_half(reported, share):
    assert Loopback("in", "out", trips((0.1, 1)), reported).input_share == pytest.approx(share, abs=1e-4)


def through_delay(jack, seconds, *flags):
    line = jack.spawn(sys.executable, rig.DELAY_LINE, round(seconds * rig.RATE))
    assert line.stdout.readline()
    done = rtbeat("latency", "loopback", "--input=delay", "--output=delay", "--json", *flags)
    assert done.returncode == 0, done.stderr
    line.send_signal(signal.SIGINT)
    line.wait()
    return json.loads(done.stdout)


def test_a_delay_inserted_in_the_rig_is_measured_within_a_millisecond_and_saved(jack, config_path, tmp_path):
    direct = through_delay(jack, 0)
    delayed = through_delay(jack, 0.0437, "--save", "--plot", tmp_path / "loopback.png")
    assert 0 <= direct["round_trip_ms"] < 25  # no more than the input's own block
    assert delayed["round_trip_ms"] - direct["round_trip_ms"] == pytest.approx(43.7, abs=1)
    saved = load_config(config_path).input_latency("delay")
    assert saved * 1000 == pytest.approx(delayed["input_share_ms"], abs=0.01)
    assert (tmp_path / "loopback.png").read_bytes().startswith(b"\x89PNG")


def test_a_silent_input_saves_nothing(jack, config_path):
    done = rtbeat("latency", "loopback", "--input=system", "--output=system", "--save")
    assert (done.returncode, done.stdout, done.stderr.count("\n")) == (1, "", 1)
    assert "none of the 8 chirps" in done.stderr
    assert not config_path.exists()
