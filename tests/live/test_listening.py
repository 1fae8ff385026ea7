import inspect

import pytest
from support.fed_source import FedSource
from support.system import wait_until

import rtbeat
from rtbeat.synth.music import beat_times, groove

RATE = 16_000
MUSIC = groove(beat_times(120, 8, start=0), RATE, duration=8)


@pytest.fixture
def source(monkeypatch):
    monkeypatch.setattr("rtbeat.live.listening.DeviceSource", lambda *_, **__: source)
    source = FedSource(RATE)
    return source


def test_the_state_follows_the_music_and_a_control_changes_the_beats(source):
    beats = []
    with rtbeat.listen(beats.append, model=False) as live:
        assert live.state == "listening"
        source.feed(MUSIC)
        assert live.state == "locked"
        wait_until(lambda: beats and beats[-1].bpm == pytest.approx(120, abs=2))
        live.control("halve")
        source.feed(MUSIC)
        wait_until(lambda: beats[-1].bpm == pytest.approx(60, abs=1))
        source.feed(0 * MUSIC[: 4 * RATE])
        assert live.state == "coasting"
        live.control("reset")
        wait_until(lambda: live.state == "listening")
        live.expect(240)
        source.feed(MUSIC)
        wait_until(lambda: beats[-1].bpm == pytest.approx(240, abs=4))
        with pytest.raises(rtbeat.RtbeatError, match="30 to 300"):
            live.expect(1000)
        with pytest.raises(rtbeat.RtbeatError, match="choose one of tap"):
            live.control("louder")


def test_listen_shows_every_option_of_the_tracker_and_passes_it_on(source, monkeypatch):
    tracker, listen = (inspect.signature(each).parameters for each in (rtbeat.BeatTracker, rtbeat.listen))
    options = [name for name in tracker if name != "rate"]
    assert [listen[name] for name in options] == [tracker[name] for name in options]
    monkeypatch.setattr(
        "rtbeat.live.listening.Settings", lambda **given: pytest.fail(" ".join(given.values()))
    )
    with (
        pytest.raises(pytest.fail.Exception) as given,
        rtbeat.listen(print, **{name: name for name in options}),
    ):
        pass
    assert sorted(str(given.value).split()) == sorted(options)


@pytest.mark.parametrize(
    "option", [{"bpm_range": 120}, {"lead": "0.1"}, {"offset": "0"}, {"input": 3}, {"channel": "2"}], ids=str
)
def test_a_value_of_the_wrong_type_is_an_rtbeat_error(option):
    with pytest.raises(rtbeat.RtbeatError, match="give"), rtbeat.listen(print, **option):
        pass
