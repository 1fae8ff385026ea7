"""What a run makes of its input's latency, losses and pace."""

import numpy as np
import pytest
from support.fed_source import FedSource
from support.system import wait_until

from rtbeat.live.performance import Performance
from rtbeat.settings import Settings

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
