"""Changing a run as it goes. The outputs are real processes."""

import os
import socket

import numpy as np
import pytest
from support.fed_source import FedSource
from support.live_run import Fifo, grows
from support.system import wait_until

from rtbeat import RtbeatError
from rtbeat.audio.devices.listing import Listed
from rtbeat.audio.paced import PacedSource
from rtbeat.audio.source import chunk_size
from rtbeat.cli.main import parse_command
from rtbeat.cli.wiring import wire
from rtbeat.config.song import Song
from rtbeat.live.devices import Devices
from rtbeat.live.events import Press
from rtbeat.live.setup import InputChoice
from rtbeat.outputs.midi_clock.messages import CLOCK, START
from rtbeat.synth.music import beat_times, groove

DEVICES = Devices([Listed("Scarlett", 2, 48_000, "ALSA", True)], ["Phones"], ["TD-17"], ["TR-8"])


@pytest.fixture(autouse=True)
def devices(monkeypatch):
    monkeypatch.setattr("rtbeat.live.setup.find_devices", lambda: DEVICES)


def wired(*flags, source=None):
    return wire(parse_command(["listen", *map(str, flags)]), source or FedSource())


def receiver(stack):
    udp = stack.enter_context(socket.socket(type=socket.SOCK_DGRAM))
    udp.bind(("127.0.0.1", 0))
    udp.settimeout(30)
    return udp, f"127.0.0.1:{udp.getsockname()[1]}"


def receives(udp, words):
    while words not in udp.recv(1024):
        pass


def quiet():
    while True:
        yield np.zeros(chunk_size(8000), np.float32)


def tap_in(performance):
    wait_until(lambda: performance.scope() and performance.scope().time > performance.host_time(1))
    now = performance.status().time
    for ago in (0.9, 0.6, 0.3, 0):
        performance.control("tap", now - ago)


def test_an_untouched_clock_loses_no_tick_while_all_else_is_changed(stack, tmp_path, monkeypatch):
    monkeypatch.setattr("rtbeat.cli.wiring._open_input", lambda *_: PacedSource("other", 8000, quiet()))
    clock, (udp, address) = Fifo(tmp_path / "midi"), receiver(stack)
    flags = ("--midi-raw", clock.path, "--midi-note", 37, "--coast", 600, "--meter", 4, "--no-model")
    performance, setup = wired(*flags, source=PacedSource("silence", 8000, quiet()))
    stack.enter_context(performance)
    tap_in(performance)
    wait_until(lambda: START in clock.bytes)

    name = f"OSC {address}"
    setup.add_output("osc", address)
    receives(udp, b"/rtbeat/beat")
    setup.mute(name, True)
    receives(udp, b"listening")
    setup.mute(name, False)
    receives(udp, b"/rtbeat/beat")
    for change in (
        lambda: setup.trim(name, -200),
        lambda: setup.change({"bpm_range": (100, 220), "follow": "tight"}),
        lambda: setup.change({"clock": "always", "realign": "off"}),
        lambda: setup.load_songs([Song("Next", 90, program=1)]),
        lambda: setup.choose_input(InputChoice("Scarlett", 2)),
        setup.save,
        lambda: setup.remove_output(name),
    ):
        change()
        grows(clock.bytes, by=30)
    status = performance.status()
    assert (status.input_name, status.lead, len(status.outputs)) == ("other", 0.05, 1)
    assert clock.transport() == START
    beats = bytes(clock.bytes).split(b"\x99")[1:-1]
    assert {beat.count(CLOCK) for beat in beats} == {24}


def test_each_output_plays_its_own_note_and_takes_another_as_it_runs(stack, tmp_path):
    own, usual = Fifo(tmp_path / "own"), Fifo(tmp_path / "usual")
    flags = ("--midi-raw", f"{own.path}@note=40", "--midi-raw", usual.path, "--midi-note", 37, "--no-model")
    performance, setup = wired(*flags, source=PacedSource("silence", 8000, quiet()))
    stack.enter_context(performance)
    tap_in(performance)
    wait_until(lambda: b"\x99\x28" in own.bytes and b"\x99\x25" in usual.bytes)
    setup.change_output(f"MIDI {own.path}", {"note": 41})
    wait_until(lambda: b"\x99\x29" in own.bytes)
    assert b"\x99\x25" not in own.bytes


def test_what_is_saved_is_found_again_and_reset_leaves_the_trims_alone(stack, config_path, monkeypatch):
    monkeypatch.setattr("rtbeat.cli.wiring._open_input", lambda *_: FedSource())
    config_path.parent.mkdir()
    config_path.write_text('system-audio = true\nsetlist = "old.txt"\nosc-preset = "reaper"\n')
    config_path.with_name("old.txt").write_text("Old 100")
    (_, address), first = receiver(stack), FedSource()
    performance, setup = wired("--osc-preset", f"phase={address}", source=first)
    with performance:
        assert performance.status().set_list.song == Song("Old", 100)
        setup.add_output("osc", address)
        setup.trim(f"OSC {address}", -12.5)
        setup.mute(f"phase {address}", True)
        setup.choose_input(InputChoice("Scarlett", 2))
        setup.choose_footswitch("TD-17")
        setup.change({"bpm": 200, "meter": "6/8", "level": "half"})
        setup.change({"bpm_range": (70, 180)})
        setup.change({"realign": "off"})
        setup.load_songs(songs := [Song("New", 99.5, 3, 0, "loose", 4, 0, 2)])
        performance.control("reset")
        wait_until(lambda: first.closed)
        setup.save()
    again, restored = wired()
    assert (restored.settings, restored.targets, restored.input) == (
        setup.settings,
        setup.targets,
        setup.input,
    )
    assert (restored.settings.bpm, restored.muted) == (None, [f"phase {address}"])
    assert (restored.footswitch, restored.transport.realign) == ("TD-17", "off")
    assert sorted(output.offset for output in again.outputs) == [-0.0125, 0]
    again.outputs.remove(f"OSC {address}")
    again.outputs.remove(f"phase {address}")
    with again:
        assert again.status().set_list.songs == tuple(songs)


def test_a_list_that_is_loaded_again_in_the_middle_of_the_set_keeps_the_chosen_song(stack):
    performance, setup = wired("--no-model")
    stack.enter_context(performance)

    def chosen_after_loading(titles):
        setup.load_songs(songs := list(map(Song, titles)))
        wait_until(lambda: list(performance.status().set_list.songs) == songs)
        return performance.status().set_list.song.title

    assert [chosen_after_loading(titles) for titles in ("ABC", "CAB")] == ["A", "C"]
    performance.control("next")
    wait_until(lambda: performance.status().set_list.current)
    assert [chosen_after_loading(titles) for titles in ("DCBA", "DE")] == ["A", "D"]


@pytest.mark.parametrize(
    ("change", "complaint"),
    [
        (lambda setup: setup.add_output("midi-raw", os.devnull), "choose one of"),
        (lambda setup: setup.add_output("midi", os.devnull), "is not there"),
        (lambda setup: setup.add_output("click", "hw:0,0"), "is not there"),
        (lambda setup: setup.add_output("osc", "9"), "twice"),
        (lambda setup: setup.add_output("osc", "desk"), "HOST:PORT"),
        (lambda setup: setup.choose_input(InputChoice("-")), "is not there"),
        (lambda setup: setup.choose_input(InputChoice("Scarlett", 3)), "1 to 2"),
        (lambda setup: setup.choose_input(InputChoice("Scarlett", pads=True)), "is not there"),
        (lambda setup: setup.choose_input(InputChoice("TD-17", 17, pads=True)), "1 to 16"),
        (lambda setup: setup.choose_footswitch(os.devnull), "is not there"),
        (lambda setup: setup.trim("OSC 127.0.0.1:9", -250), "whole offset"),
        (lambda setup: setup.mute("OSC desk", True), "no output called"),
        (lambda setup: setup.change({"record": "folder"}), "choose one of"),
        (lambda setup: setup.change({"bpm_range": [200, 100]}), "5% above"),
        (lambda setup: setup.save(), "--no-config"),
    ],
)
def test_a_path_a_raw_device_or_a_bad_value_is_refused_and_changes_nothing(change, complaint):
    _, setup = wired("--osc", 9, "--offset", -100, "--no-config")
    with pytest.raises(RtbeatError, match=complaint):
        change(setup)
    assert (setup.revision, list(setup.targets)) == (0, ["OSC 127.0.0.1:9"])


@pytest.mark.parametrize(("flag", "is_out"), [("--osc", False), ("--osc-preset", True)])
def test_the_machine_is_out_of_the_bar_only_if_an_output_that_is_heard_keeps_its_bar(
    stack, monkeypatch, flag, is_out
):
    monkeypatch.setattr("rtbeat.outputs.transport.Transport.is_out", True)
    _, address = receiver(stack)
    performance, setup = wired(flag, address if flag == "--osc" else f"reaper={address}", "--no-model")
    assert stack.enter_context(performance).status().out_of_bar == is_out
    setup.mute(*setup.targets, True)
    assert not performance.status().out_of_bar


def test_with_the_page_a_saved_output_that_is_missing_is_a_fault_but_a_typed_one_an_error(tmp_path):
    (settings := tmp_path / "gig.toml").write_text(f"midi-raw = '{tmp_path / 'absent'}'")
    with wired("--web", "--config", settings)[0] as performance:
        wait_until(lambda: "cannot be opened" in "".join(map(str, performance.status().faults)))
    with (
        pytest.raises(RtbeatError, match="cannot be opened"),
        wired("--web", "--midi-raw", tmp_path / "absent")[0],
    ):
        pass


@pytest.mark.parametrize(
    ("stored", "kind", "address"),
    [
        ('midi = "tr-"', "midi", "TR-8"),
        ('osc = "localhost:9"', "osc", "127.0.0.1:9"),
        ('osc-preset = "reaper"', "osc-preset", "reaper=localhost"),
    ],
)
def test_one_machine_under_two_names_is_not_clocked_twice(tmp_path, stored, kind, address):
    (settings := tmp_path / "gig.toml").write_text(stored)
    _, setup = wired("--config", settings)
    with pytest.raises(RtbeatError, match=r"is the same as .* twice"):
        setup.add_output(kind, address)
    setup.add_output("osc", "localhost:10")


def test_twins_are_refused_as_flags_but_a_settings_file_that_has_them_still_opens(
    tmp_path, capfd, monkeypatch
):
    monkeypatch.setattr("rtbeat.live.devices.find_devices", lambda: DEVICES)
    with pytest.raises(RtbeatError, match="twice"):
        wired("--osc", "localhost:9", "--osc", 9)
    (settings := tmp_path / "gig.toml").write_text('midi = ["tr-", "TR-8"]')
    assert list(wired("--config", settings)[1].targets) == ["MIDI tr-"]
    assert "MIDI TR-8 is left out" in capfd.readouterr().err


def test_removals_are_undone_in_turn_and_then_nothing_is_unsaved(stack, config_path):
    config_path.parent.mkdir()
    config_path.write_text('osc = ["9@-7", "10"]\nmuted = "OSC 127.0.0.1:9"\nsetlist = "set.txt"')
    config_path.with_name("set.txt").write_text("One 100\nTwo 110")
    performance, setup = wired("--no-model")
    stack.enter_context(performance).control("next")
    performance.settle()
    targets = list(setup.targets.items())
    setup.remove_output("OSC 127.0.0.1:9")
    setup.load_songs([])
    assert (setup.undoable, {"osc", "setlist"} <= set(setup.unsaved)) == ("Removed the set list", True)
    setup.undo()
    assert (performance.status().song.title, setup.undoable) == ("Two", "Removed OSC 127.0.0.1:9")
    setup.undo()
    assert (list(setup.targets.items()), setup.muted) == (targets, ["OSC 127.0.0.1:9"])
    assert (setup.unsaved, setup.undoable) == ([], None)


def test_the_set_up_shows_the_tempo_in_force_and_saves_the_typed_one(stack, config_path):
    performance, setup = wired("--no-model")
    stack.enter_context(performance)
    setup.load_songs([Song("One", 70), Song("Two", 140)])
    setup.change({"bpm": 100})
    revision, typed = setup.revision, setup.live_values()["bpm"]
    performance.control("next")
    performance.settle()
    assert (typed, setup.live_values()["bpm"], setup.revision > revision) == (100, 140, True)
    setup.save()
    assert "bpm = 100" in config_path.read_text()


def test_a_run_without_a_transport_gets_one_and_is_armed_as_it_runs(stack, tmp_path):
    clock = Fifo(tmp_path / "midi")
    performance, setup = wired("--midi-raw", clock.path, "--transport", "off", "--no-model")
    stack.enter_context(performance)
    setup.change({"mode": "counted"})
    assert (performance.status().armed, [each.output.has_transport for each in performance.outputs]) == (
        True,
        [True],
    )


def test_a_mute_waits_for_the_bar_line(stack):
    udp, address = receiver(stack)
    performance, setup = wired("--osc", address, "--meter", 4, "--no-model", source=(source := FedSource()))
    stack.enter_context(performance)
    music = groove(beat_times(120, 16), source.rate, duration=16)
    source.feed(music[: 10 * source.rate])
    performance.post(Press("downbeat", 9.5))
    performance.settle()
    quarters = iter(np.split(music[10 * source.rate :], 24))
    while performance.status().timeline.anchor.position != 2:
        source.feed(next(quarters))
    setup.mute(f"OSC {address}", True)
    while performance.status().timeline.anchor.position != 1:
        assert performance.status().outputs[0].waiting
        source.feed(next(quarters))
    assert not performance.status().outputs[0].waiting
    receives(udp, b"listening")


@pytest.mark.parametrize(
    ("flags", "complaint"), [((), "no machine"), (("--midi", "TR-8"), "needs a microphone")]
)
def test_a_sound_check_that_could_hear_nothing_is_refused(stack, flags, complaint):
    performance, setup = wired("--osc", 9, "--wait", "--no-model", *flags)
    stack.enter_context(performance)
    with pytest.raises(RtbeatError, match=complaint):
        setup.check_sound()


def test_two_names_that_turn_out_to_be_one_machine_when_it_is_plugged_in_clock_it_once(monkeypatch):
    monkeypatch.setattr("rtbeat.live.devices.find_devices", Devices)
    performance, setup = wired("--wait", "--midi", "tr-", "--midi", "TR-8")
    for problem in ("not there", None):
        monkeypatch.setattr("rtbeat.live.output_process.OutputProcess.problem", problem)
        assert len(setup.targets) == 2
        setup.remove_late_twins(setup.scan)
    assert (list(setup.targets), "is MIDI tr- again" in str(*performance.faults.current())) == (
        ["MIDI tr-"],
        True,
    )
