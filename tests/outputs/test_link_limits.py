from types import SimpleNamespace

import pytest

from rtbeat.outputs.link import LinkOutput, steer
from rtbeat.timeline import Beat, Timeline


@pytest.mark.parametrize("ahead", [0.12, -0.12])
def test_the_sessions_tempo_is_never_steered_by_over_15_per_cent(ahead):
    tempi, timeline, now = [], Timeline(Beat(1, 120, 1, 0, 1, 4)), 0.98  # little time is left to catch up
    session = SimpleNamespace(
        phaseAtTime=lambda *_: (timeline.count_at(now) + ahead) % 4,
        tempo=lambda: 120,
        setTempo=lambda bpm, _: tempi.append(bpm),
    )
    steer(session, timeline, now, 0)
    assert tempi == [pytest.approx(102 if ahead > 0 else 138)]


def test_link_says_after_some_seconds_that_it_finds_no_other_app_until_one_comes():
    output, peers = LinkOutput(), []
    output._link = SimpleNamespace(numPeers=lambda: len(peers))
    problems = [output.check() for _ in range(10)]  # two a second
    assert problems[:4] == [None] * 4
    assert "no other app" in problems[-1]
    peers.append("Live")
    assert (output.check(), output.note) == (None, "1 peer")
