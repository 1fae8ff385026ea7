"""Levels, silence and phrases, from the samples to those who ask for them."""

import json
import socket

import numpy as np
import pytest
from support.conducted import MUSIC, RATE, silence
from support.fed_source import FedSource

from rtbeat.cli.main import parse_command
from rtbeat.cli.options.input import audio_source
from rtbeat.cli.wiring import wire
from rtbeat.config.song import Song
from rtbeat.live.conductor import Conductor
from rtbeat.live.events import Audio, Begin, Configure, Gap, Press, SetList
from rtbeat.outputs.transport import TransportOptions
from rtbeat.settings import Settings
from rtbeat.timeline import Levels, TimedEvent


def conducted(**asked):
    told = []
    conductor = Conductor(Begin(RATE, Settings(model=False), TransportOptions()), on_timed=told.append)
    conductor.lights.ask(**{"levels": False, "sections": False} | asked)
    return conductor, told


def events(told):
    return [(each.kind, each.time) for each in told if isinstance(each, TimedEvent)]


def test_a_run_that_asks_for_nothing_hears_nothing_and_asking_moves_no_beat():
    (plain, told), (asking, _) = conducted(), conducted(levels=True, sections=True)
    beats, lit = (
        [beat.time for beat in each.apply(MUSIC) + each.apply(Gap(RATE))] for each in (plain, asking)
    )
    assert (told, plain.lights.status, beats) == ([], None, lit)


@pytest.mark.parametrize("cut", [silence(1), Gap(RATE)], ids=["silence", "lost input"])
def test_levels_and_silence_are_in_stream_time_even_if_they_are_asked_for_late(cut):
    conductor, told = conducted()
    conductor.apply(silence(2))
    conductor.lights.ask(levels=True, sections=False)
    conductor.apply(Audio(np.random.default_rng(0).normal(0, 0.1, RATE).astype(np.float32)))
    conductor.apply(cut)
    assert events(told) == [
        ("silence-end", pytest.approx(2, abs=0.03)),
        ("silence", pytest.approx(3.2, abs=0.1)),
    ]
    assert sum(isinstance(each, Levels) for each in told) == pytest.approx(120, abs=2)
    assert conductor.lights.status.silent


def test_what_is_under_the_gate_is_silence_to_the_lights_too():
    conductor, told = conducted(levels=True)
    conductor.apply(Configure({"gate": -20}))
    conductor.apply(Audio(MUSIC.samples[:RATE] * 0.05))
    assert (events(told), conductor.lights.status.levels.overall) == ([], 0)


def test_the_phrase_button_asks_for_phrases_and_begins_one_at_the_touch():
    conductor, told = conducted()
    last = conductor.apply(MUSIC)[-1]
    for button in ("hold", "downbeat", "phrase"):
        conductor.apply(Press(button, last.time))
    conductor.lights.ask(levels=False, sections=False)
    beats = conductor.apply(silence(15))[1:]
    assert [beat.phrase for beat in beats] == [(beat.count - last.count) // 4 % 8 + 1 for beat in beats]
    assert ("phrase", pytest.approx(last.time + 32 * 60 / 140, abs=0.1)) in events(told)
    conductor.apply(SetList((Song("One"), Song("Two"))))
    conductor.apply(Press("next", conductor.tracker.time))
    assert conductor.lights.status.phrase is None


def test_json_lines_always_have_the_keys_and_ask_for_breakdowns(command, song):
    lines = [json.loads(line) for line in command("replay", song, "--format", "jsonl")[1].splitlines()]
    assert list(lines[0])[6:] == ["title", "section", "bar", "song_time", "breakdown", "phrase"]
    assert (lines[-1]["title"], lines[-1]["breakdown"]) == (None, False)


def test_levels_reach_an_output_that_is_added_later_and_shorten_the_buffer(stack, monkeypatch):
    desk = stack.enter_context(socket.socket(type=socket.SOCK_DGRAM))
    desk.bind(("127.0.0.1", 0))
    desk.settimeout(30)
    asked, source = [], FedSource(RATE)
    monkeypatch.setattr("rtbeat.cli.wiring._open_input", lambda *order: asked.append(order[-1]) or source)
    performance, setup = wire(parse_command(["listen", "--no-model"]), FedSource(RATE))
    stack.enter_context(performance)
    setup.add_output("osc", f"127.0.0.1:{desk.getsockname()[1]}@levels=on")
    desk.recv(100)
    source.feed(MUSIC.samples[:RATE])
    while b"/rtbeat/levels" not in desk.recv(100):
        pass
    setup.remove_output(*setup.targets)
    assert asked == [True, False]


@pytest.mark.parametrize(
    ("flags", "buffer"),
    [("--osc 9", 0.09), ("--osc 9@levels=on", 0.01), ("--lights", 0.01), ("--lights --buffer 50", 0.05)],
)
def test_asking_for_levels_shortens_the_buffer_unless_one_is_given(monkeypatch, flags, buffer):
    monkeypatch.setattr("rtbeat.audio.devices.device.DeviceSource", lambda *_, **given: given["buffer"])
    assert audio_source(parse_command(["listen", *flags.split()])) == buffer
