"""Link multicasts, so it is only ever switched on in a network namespace of its own."""

import json
import sys
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pytest
from support.network import in_private_network
from support.timelines import timelines

from rtbeat.errors import RtbeatError
from rtbeat.outputs.link import JUMP, LinkOutput
from rtbeat.outputs.protocol import Cue, Entry
from rtbeat.timeline import Beat, Timeline


def test_a_second_peer_follows_tempo_bar_and_transport():
    pytest.importorskip("link")
    distances = json.loads(in_private_network(Path(__file__).parents[1] / "support/link_session.py"))
    print("BPM and ms by which the peer is off:", distances)
    assert len(distances) == 5
    assert all(bpm < 0.1 and milliseconds < 5 for bpm, milliseconds in distances)


class Session:
    """An output on a Link that is never switched on, with host time as Link's clock."""

    def __init__(self):
        link = pytest.importorskip("link").Link(120)
        state = link.captureAppSessionState()
        # Nothing is committed: at a test's pace, Link's own thread may write an older state back.
        self.link = SimpleNamespace(
            clock=link.clock,
            numPeers=link.numPeers,
            captureAppSessionState=lambda: state,
            commitAppSessionState=lambda state: None,
        )
        self.zero = self.link.clock().micros() / 1e6 + 10.25  # off the beat, so that the first one is forced
        self.output = LinkOutput()
        self.output._link, self.output._micros = self.link, self.micros

    def micros(self, time):
        return round((self.zero + time) * 1e6)

    def phase(self, time, quantum=4):
        return self.state().phaseAtTime(self.micros(time), quantum)

    def state(self):
        return self.link.captureAppSessionState()

    def play(self, predictions):
        """For each beat, by how many beats playback jumped, and by how many it missed the beat."""
        rows = []
        for timeline in predictions:
            beat, cued = timeline.anchor.time, timeline.anchor.time - 0.1
            before = self.phase(cued)
            self.output.follow(Cue(timeline, "locked"), cued)
            rows.append([self.phase(cued) - before, self.phase(beat) - timeline.anchor.position + 1])
            self.output.send(self.output.due())
        return np.abs((np.array(rows) + 2) % 4 - 2).T

    def peer_sets_playing(self, playing, time=0):
        self.state().setIsPlaying(playing, self.micros(time))
        self.output._on_start_or_stop(playing)

    def press(self, now=1):
        while (due := self.output.due()) is not None and due <= now:
            self.output.send(now)
        press, self.output.press = self.output.press, None
        return press


def test_a_human_players_scatter_is_followed_by_tempo_without_a_jump():
    times = np.arange(200) / 2 + np.random.default_rng(0).normal(0, 0.01, 200)
    jumps, misses = Session().play(timelines(times, bpms=[120] * 200))[:, 1:] * 0.5
    assert jumps.max() < 1e-4
    assert np.median(misses) < 0.01
    assert np.percentile(misses, 95) < 0.016


def test_a_real_jump_is_forced_at_once():
    times = np.arange(8) / 2 + 2 * JUMP * (np.arange(8) >= 4)
    jumps, misses = Session().play(timelines(times, bpms=[120] * 8))
    assert list(np.flatnonzero(jumps[1:] > 1e-3) + 1) == [4]
    assert misses.max() < 1e-3


def test_a_session_rests_at_the_true_tempo_when_in_time_and_when_the_pulse_has_gone():
    session = Session()
    session.play(timelines(np.arange(4) * 0.6, bpms=[100] * 4))
    assert session.state().tempo() == pytest.approx(100, abs=1e-3)
    session.play(timelines([2.43], first=4, bpms=[100]))
    assert session.state().tempo() < 99.5
    session.output.follow(Cue(), 2.5)
    assert session.state().tempo() == pytest.approx(100, abs=1e-3)


def test_six_eight_is_three_quarter_notes_to_link():
    session = Session()
    session.output.follow(Cue(Timeline(Beat(1, 60, 1, 0, 2, 2), quarters=1.5)), 0.9)
    assert (session.state().tempo(), session.phase(1, 3)) == pytest.approx((90, 1.5), abs=1e-3)


def test_a_peers_start_and_stop_are_presses_and_rtbeats_own_are_not():
    session, timeline = Session(), Timeline(Beat(1, 120, 1, 0, 1, 4))
    session.peer_sets_playing(True)
    assert [session.press(), session.press()] == ["start", None]
    session.output.follow(Cue(timeline, "locked", True, Entry(4)), 0.9)
    assert session.press() is None
    session.peer_sets_playing(False)
    assert session.press() == "stop"
    session.output.check()
    assert session.output.note == "0 peers"


def test_a_peers_stop_is_pressed_at_the_time_that_it_gave():
    session = Session()
    session.output.follow(Cue(Timeline(Beat(1, 120, 1, 0, 1, 4)), "locked", True, Entry(0)), 0.9)
    session.peer_sets_playing(False, 2.2)
    assert [session.press(now) for now in (1.5, 2.19, 2.201)] == [None, None, "stop"]


@pytest.mark.parametrize(("given", "pressed"), [(2.6, 2.5), (3.3, 3.3), (5.0, 4.5), (5.01, 4.5)])
def test_a_peers_start_is_pressed_in_the_bar_before_the_one_that_it_comes_in_on(given, pressed):
    session = Session()
    session.output.follow(Cue(Timeline(Beat(1, 120, 1, 0, 1, 4)), "locked"), 0.9)
    session.peer_sets_playing(True, given)
    assert [session.press(now) for now in (1.5, pressed - 0.01, pressed + 0.001)] == [None, None, "start"]


def test_the_session_plays_on_through_a_known_last_hit():
    session, timeline = Session(), Timeline(Beat(1, 120, 1, 0, 1, 4))
    session.output.follow(Cue(timeline, "locked", True, Entry(0)), 0.9)
    session.output.follow(Cue(timeline, "locked", stop_count=4.25), 2.9)
    assert (session.state().isPlaying(), session.state().timeForIsPlaying()) == (False, session.micros(3.125))


def test_a_real_peers_start_and_stop_wake_the_output_without_polling():
    pytest.importorskip("link")
    presses = in_private_network(Path(__file__).with_name("link_transport.py"))
    assert presses.split() == ["start", "stop"]


def test_without_the_extra_the_message_says_what_to_install(monkeypatch):
    monkeypatch.setitem(sys.modules, "link", None)
    output = LinkOutput()
    with pytest.raises(RtbeatError, match="`link` extra"):
        output.open()
    output.close()
