"""Link multicasts, so it is only ever switched on in a network namespace of its own."""

import json
import sys
from pathlib import Path
from unittest.mock import Mock

import pytest
from support.stage import in_private_network

from rtbeat.errors import RtbeatError
from rtbeat.outputs.link import LinkOutput, lead
from rtbeat.timeline import Beat, Timeline


def test_a_second_peer_follows_tempo_bar_and_transport():
    pytest.importorskip("link")
    distances = json.loads(in_private_network(Path(__file__).with_name("link_session.py")))
    print("BPM and ms by which the peer is off:", distances)
    assert len(distances) == 5
    assert all(bpm < 0.1 and milliseconds < 5 for bpm, milliseconds in distances)


def test_peers_that_are_already_in_time_are_left_alone():
    session = Mock(tempo=lambda: 120.01, phaseAtTime=lambda *_: 3.999)
    lead(session, Timeline(Beat(5, 120, 1, 8, 1, 4)), 5_000_000)
    assert session.method_calls == []


def test_without_the_extra_the_message_says_what_to_install(monkeypatch):
    monkeypatch.setitem(sys.modules, "link", None)
    output = LinkOutput()
    with pytest.raises(RtbeatError, match="`link` extra"):
        output.open()
    output.close()
