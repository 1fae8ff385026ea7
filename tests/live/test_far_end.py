"""What an output's own process does to the run."""

from types import SimpleNamespace

import numpy as np
import pytest
from support.far_end import FarEnd
from support.fed_source import FedSource
from support.system import wait_until

from rtbeat.live import scheduler
from rtbeat.live.events import Lead, Press
from rtbeat.live.performance import Performance
from rtbeat.outputs.protocol import Cue
from rtbeat.settings import Settings


def test_a_peers_start_and_stop_reach_the_transport_unless_its_output_is_muted(stack, tmp_path):
    source, events, pressed = FedSource(), [], tmp_path / "pressed"
    performance = Performance(source, Settings(model=False), [FarEnd(pressed)], on_event=events.append)
    stack.enter_context(performance)

    def press(button, count):
        (tmp_path / "draft").write_text(button)
        (tmp_path / "draft").replace(pressed)
        wait_until(lambda: performance.status().outputs[0].note == str(count))

    def buttons():
        return [event.button for event in events if isinstance(event, Press)]

    press("stop", 1)
    performance.outputs.mute("Far end", True)
    press("stop", 2)
    performance.outputs.mute("Far end", False)
    press("start", 3)
    wait_until(lambda: "start" in buttons())
    assert buttons() == ["stop", "start"]


def test_beats_are_decided_in_time_for_the_earliest_output(stack, tmp_path):
    source, events = FedSource(), []
    early = FarEnd(tmp_path / "pressed", offset=-0.2)
    stack.enter_context(Performance(source, Settings(model=False), [early], on_event=events.append))
    source.feed(np.zeros(1600, np.float32))
    assert [event.seconds > 0.2 for event in events if isinstance(event, Lead)] == [True]


def test_an_outputs_process_asks_for_real_time_priority_once_it_has_opened(monkeypatch, tmp_path):
    log = []

    def receive(_):
        raise EOFError

    monkeypatch.setattr(scheduler, "set_realtime_priority", log.append)
    monkeypatch.setattr(scheduler, "gc", SimpleNamespace(freeze=lambda: None))
    parent = SimpleNamespace(
        thread_ids=[7, 8], send=lambda health: log.append(health.is_open), receive=receive
    )
    with pytest.raises(EOFError):
        scheduler.schedule(parent, FarEnd(tmp_path / "pressed"), 0.0, Cue())
    assert log == [True, [7, 8]]
