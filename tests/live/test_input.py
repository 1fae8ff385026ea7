"""What a run makes of its input's latency, losses and pace."""

import time

import numpy as np
import pytest
from support.fed_source import FedSource
from support.system import wait_until

from rtbeat.live.performance import Performance
from rtbeat.settings import Settings
from rtbeat.synth.music import beat_times, groove

RATE = 8000


class Device(FedSource):
    """Its chunks can be changed on their way, and it notes when it is opened and closed."""

    recorded = False

    def __init__(self, name="device", log=None, change=lambda chunk: chunk):
        super().__init__(RATE, name)
        self._log, self._change = [] if log is None else log, change

    def read(self, timeout):
        chunk = super().read(timeout)
        return chunk and self._change(chunk)

    def start(self):
        self._log.append(f"open {self.name}")

    def close(self):
        self._log.append(f"close {self.name}")


def hiss(seconds):
    return np.random.default_rng(0).normal(0, 0.01, round(seconds * RATE)).astype(np.float32)


@pytest.fixture
def run(stack):
    def run(source):
        said = []
        return stack.enter_context(Performance(source, Settings(model=False), report=said.append)), said

    return run


def test_lost_samples_are_reported_as_an_overrun(run):
    performance, said = run(source := Device(change=lambda chunk: chunk._replace(lost=RATE // 4)))
    source.feed(hiss(0.02))
    wait_until(lambda: any("overrun, 0.25 s lost" in str(line) for line in said))
    assert performance.status().overruns == 1


def test_samples_that_come_at_twice_the_claimed_rate_are_reported_with_their_rate(run):
    _, said = run(source := Device(change=lambda chunk: chunk._replace(arrival=chunk.arrival / 2)))
    source.feed(hiss(18))
    wait_until(lambda: any("about 16000 samples come a second" in str(line) for line in said))


def test_the_inputs_latency_makes_every_time_earlier(run):
    performance, _ = run(source := Device())
    source.feed(hiss(0.1))
    uncalibrated = performance.host_time(0.1)
    source.block, source.latency = 0.02, 0.1  # a block is timed by its last sample
    source.feed(hiss(0.1))
    assert performance.host_time(0.1) - uncalibrated == pytest.approx(-0.08, abs=1e-6)


def test_a_device_is_let_go_before_another_channel_of_it_is_opened(run):
    log = []
    performance, _ = run(Device("channel 1", log))
    performance.replace_source(Device("channel 2", log))
    wait_until(lambda: len(log) == 3)
    assert log == ["open channel 1", "close channel 1", "open channel 2"]


def faults(performance):
    return " ".join(map(str, performance.status().faults))


def test_an_inputs_faults_go_with_it(run):
    performance, _ = run(source := Device())
    source.feed(0 * hiss(6))
    wait_until(lambda: "none at all" in faults(performance))
    performance.replace_source(FedSource(RATE, "pads"))
    performance.settle()
    assert faults(performance) == ""


def test_a_lost_input_says_that_the_clock_coasts_only_while_it_does(run):
    performance, _ = run(source := Device(change=lambda chunk: chunk._replace(arrival=chunk.arrival + 3588)))
    source.feed(groove(beat_times(140, 12), RATE, duration=12))
    performance.control("hold")
    performance.settle()
    source.problem = "unplugged"
    wait_until(lambda: faults(performance) == "Input: unplugged. The clock coasts")
    performance.control("reset")
    wait_until(lambda: faults(performance) == "Input: unplugged")


def test_a_press_that_was_made_while_the_run_did_not_answer_is_dropped_and_that_is_said(run, monkeypatch):
    monkeypatch.setattr("rtbeat.live.loop.STALE_PRESS", 0.5)
    performance, said = run(source := Device(change=lambda chunk: time.sleep(0.6) or chunk))
    performance.control("later", time.perf_counter() - 3)
    source.feed(hiss(0.02))
    performance.control("later")  # as one that has waited in a socket comes in
    performance.settle()
    assert performance.status().nudge == 0
    assert any("`later` came while rtbeat did not answer" in line for line in said)
    wait_until(lambda: performance.control("later") or performance.status().nudge)
