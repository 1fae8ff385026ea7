import json
import socket
import time
from pathlib import Path

import numpy as np
import pytest
from support.network import in_private_network
from support.supervised import supervised
from support.system import free_port, needs, wait_until
from support.timelines import timelines

from rtbeat.outputs.os2l import Os2lMessages, Os2lOutput, QlcOutput
from rtbeat.outputs.protocol import Cue
from rtbeat.timeline import Beat, Timeline


def said(predictions):
    messages = Os2lMessages()
    return [json.loads(messages.for_beat(line.anchor)) for line in predictions]


def test_each_beat_is_one_message():
    assert said(timelines([1, 1.5])) == [
        {"evt": "beat", "change": True, "pos": 0, "bpm": 120.0, "strength": 0.9},
        {"evt": "beat", "change": False, "pos": 1, "bpm": 120.0, "strength": 0.9},
    ]


def test_a_new_tempo_is_flagged():
    assert [beat["change"] for beat in said(timelines([1, 1.5, 2, 2.4, 2.8]))] == [1, 0, 1, 0, 0]


def test_the_position_jumps_to_the_bar_once_that_is_known():
    times = np.arange(7) / 2
    sent = said(timelines(times[:2], None) + timelines(times[2:], first=3))
    assert [beat["pos"] for beat in sent] == [0, 1, 3, 4, 5, 6, 7]
    assert [beat["change"] for beat in sent] == [1, 0, 1, 0, 0, 0, 0]


def test_the_lights_may_start_late_and_restart():
    port = free_port(socket.SOCK_STREAM)
    with supervised(Os2lOutput("127.0.0.1", port)) as (cue, reports):
        cue(Cue(Timeline(Beat(time.perf_counter(), 240, 1, 0)), "locked"))
        wait_until(lambda: any("OS2L input" in report for report in reports))
        for _ in range(2):
            with socket.create_server(("127.0.0.1", port)) as lights:
                lights.settimeout(30)
                with lights.accept()[0] as connection:
                    connection.settimeout(30)
                    connection.sendall(b'{"evt":"feedback","name":"fog","state":"on"}')
                    first, _ = json.JSONDecoder().raw_decode(connection.recv(999).decode())
            assert (first["change"], first["bpm"]) == (True, pytest.approx(240))


@pytest.mark.parametrize(
    ("kind", "events"), [(Os2lOutput, ["beat"] * 3), (QlcOutput, ["cmd", "beat"] * 3 + ["cmd"])]
)
def test_only_qlc_gets_a_release_after_each_beat_and_never_misses_the_last(kind, events):
    with socket.create_server(("127.0.0.1", 0)) as lights:
        output = kind(*lights.getsockname())
        output.open()
        output.follow(Cue(Timeline(Beat(1, 120, 1, 0))), 0.9)
        while (due := output.due()) < 2.05:
            output.send(due)
        output.close()
        with lights.accept()[0] as connection, connection.makefile() as stream:
            sent = json.loads(f"[{stream.read().replace('}{', '},{')}]")
    assert [message["evt"] for message in sent] == events


@needs("qlcplus")
def test_a_cue_list_in_the_real_qlc_steps_once_on_every_beat():
    steps = json.loads(in_private_network(Path(__file__).parents[1] / "support/qlc_session.py"))
    assert steps == [1] * 8
