import asyncio
import inspect
import itertools
import threading

import numpy as np
import pytest
from support.fed_source import FedSource
from support.live_run import Fifo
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
    "option",
    [
        {"bpm_range": 120},
        {"lead": "0.1"},
        {"offset": "0"},
        {"input": 3},
        {"channel": "2"},
        {"outputs": ["TR-8"]},
        {"outputs": {"osc": "desk"}},
        {"setlist": ["Kiss"]},
        {"songbook": 3},
        {"reference_channel": 1.5},
    ],
    ids=str,
)
def test_a_value_of_the_wrong_type_is_an_rtbeat_error(option):
    with pytest.raises(rtbeat.RtbeatError, match="give"), rtbeat.listen(print, **option):
        pass


def test_a_programs_own_samples_drive_outputs_through_a_set_list(stack, tmp_path):
    clock, feed, beats = Fifo(tmp_path / "midi"), rtbeat.Feed(RATE), []
    songs = [{"title": "One", "tempo": 120, "program": 4}, {"title": "Two", "meter": "6/8", "program": 5}]
    outputs = {"midi-raw": str(clock.path)}
    live = stack.enter_context(
        rtbeat.listen(beats.append, input=feed, outputs=outputs, setlist=songs, model=False)
    )
    blocks = itertools.cycle(np.split(MUSIC, 160))
    wait_until(lambda: feed.write(next(blocks)) or (beats and b"\xf8" in clock.bytes))
    assert (beats[0].title, beats[0].bpm) == ("One", pytest.approx(120, abs=5))
    live.choose(2)
    wait_until(lambda: b"\xc9\x05" in clock.bytes)
    assert (bytes(clock.bytes).startswith(b"\xc9\x04"), live.title) == (True, "Two")


def test_a_feed_copies_its_samples_and_counts_those_that_it_cannot_keep():
    feed, block = rtbeat.Feed(8000), np.ones(8000, np.float32)
    assert feed.read(0) is None
    for _ in range(6):
        feed.write(block, reference=block / 2)
    block[:] = 0
    kept = list(iter(lambda: feed.read(0), None))
    feed.write(block)
    assert (len(kept), kept[0].samples[0], kept[0].reference[0], feed.read(0).lost) == (4, 1, 0.5, 16_000)
    with pytest.raises(rtbeat.RtbeatError, match="give 8000 floats"):
        feed.write(block, reference=block[1:])


def test_beats_and_events_come_by_async_for_until_stop(source):
    async def gather(stream):
        return [each async for each in stream]

    async def main():
        async with rtbeat.listen(model=False, lights=True) as live:
            streams = asyncio.gather(gather(live), gather(live.events()))
            await asyncio.sleep(0)
            await asyncio.to_thread(source.feed, np.append(MUSIC, 0 * MUSIC[:RATE]))
            phases = [live.phase().count for _ in range(100)]
            await asyncio.sleep(0.2)
            live.stop()
            return *await streams, phases

    beats, events, phases = asyncio.run(main())
    assert np.diff([beat.count for beat in beats]).tolist() == [1] * (len(beats) - 1) != []
    assert (events[0].kind, events[-1].kind) == ("silence-end", "silence")
    assert phases == sorted(phases)


def test_what_a_callback_raises_ends_an_async_for(source):
    async def main():
        async with rtbeat.listen(on_levels=lambda levels: 1 / 0, model=False) as live:
            threading.Thread(target=source.feed, args=(MUSIC[:RATE],), daemon=True).start()
            async for _ in live:
                pass

    with pytest.raises(ZeroDivisionError):
        asyncio.run(main())
