"""Each row of the table reaches every place where an option can be given."""

import inspect
import json
from dataclasses import asdict, fields

import pytest
from support.fed_source import FedSource

from rtbeat import BeatTracker, RtbeatError
from rtbeat.cli.main import command_parser, parse_command
from rtbeat.cli.wiring import wire
from rtbeat.config.song import Song
from rtbeat.controls.osc import read_requests
from rtbeat.live.events import Begin, Configure
from rtbeat.live.options import LIVE_OPTIONS, OPTIONS, among
from rtbeat.live.status import Status
from rtbeat.outputs.osc.native import packet
from rtbeat.outputs.targets import Target, read_target
from rtbeat.outputs.transport import TransportOptions
from rtbeat.record.journal import Header, event_line, header_line
from rtbeat.record.take import Take
from rtbeat.settings import Settings
from rtbeat.ui.setup_routes import act, describe


def another_value(option):
    """As a user would write it."""
    control = option.form.control()
    if control["type"] == "choice":
        return next(value for value, _ in control["choices"] if value != option.default)
    return [80, 160] if control["type"] == "range" else sum(control["limits"]) // 2


def wired(*flags):
    performance, setup = wire(parse_command(["listen", *flags]), FedSource())
    performance.post = (posted := []).append
    return setup, posted


def test_listen_has_a_flag_for_every_option():
    assert set(OPTIONS) <= set(vars(command_parser("listen").parse_args([])))


@pytest.mark.parametrize("name", LIVE_OPTIONS)
def test_flag_osc_page_journal_and_settings_file_agree(name, tmp_path):
    option = OPTIONS[name]
    written = another_value(option)
    words = written if isinstance(written, list) else [written]
    flags = [f"--{option.key}", *map(str, words[: option.form.words])]
    by_flag, _ = wired(*flags)
    assert by_flag.live_values()[name] != option.default

    by_osc, _ = wired()
    by_osc.change(*read_requests(packet(f"/rtbeat/{option.key}", *words)))
    by_page, posted = wired()
    shown = act(by_page, Status(time=0), "options", json.dumps({name: written}).encode())["controls"]
    assert [control["value"] for control in shown if control["name"] == name] == [written] * bool(
        option.label
    )
    by_page.save()
    assert by_flag.live_values() == by_osc.live_values() == by_page.live_values() == wired()[0].live_values()

    header = Header(Begin(8000, Settings(), TransportOptions()), 0, "")
    (journal := tmp_path / "take-001.jsonl").write_text(header_line(header) + event_line(0, *posted))
    (replayed,) = Take(journal).events(1)
    assert isinstance(replayed, Configure)
    (tracker := BeatTracker(8000, model=False)).configure(**among(Settings, replayed.options))
    assert asdict(tracker.song_settings.base) == asdict(by_flag.settings) | {"model": False}


def test_an_editor_sees_every_option_of_the_library_with_its_default():
    keywords = inspect.signature(BeatTracker).parameters.values()
    assert {each.name: each.default for each in keywords if each.name != "rate"} == asdict(Settings())


def test_a_song_of_the_set_list_gives_the_tracker_each_option_that_it_may():
    own = Song(*range(len(fields(Song)))).options()
    assert set(own) == {name for name, option in OPTIONS.items() if option.by_song}


@pytest.mark.parametrize(
    ("text", "target"),
    [
        ("TR-8@-3", Target("midi", "TR-8", -0.003)),
        ("TR-8@note=37", Target("midi", "TR-8", 0, {"note": 37})),
        ("TR-8@-3,note=0", Target("midi", "TR-8", -0.003, {"note": 0})),
        ("hw:card=usb,dev=0", Target("midi", "hw:card=usb,dev=0")),
        ("odd@note=1@0", Target("midi", "odd@note=1")),
    ],
)
def test_an_output_is_written_as_it_is_read(text, target):
    assert (read_target("midi", text), str(target)) == (target, text)


@pytest.mark.parametrize(
    ("flag", "complaint"),
    [
        ("--midi=TR-8@nte=37", "choose one of profile"),
        ("--midi=TR-8@-3,note=200", "0 to 127"),
        ("--midi=TR-8@note=", "0 to 127"),
        ("--os2l=9000@note=37", "only an offset"),
    ],
)
def test_a_bad_option_of_an_output_is_refused(flag, complaint):
    with pytest.raises(RtbeatError, match=complaint):
        parse_command(["listen", flag])


def test_the_page_sets_an_option_of_one_output_and_save_keeps_it():
    setup, _ = wired("--midi=A@-3", "--midi=B@note=40", "--muted=MIDI A")
    for name, note in (("MIDI A", 37), ("MIDI B", None)):
        act(
            setup,
            Status(time=0),
            "output-options",
            json.dumps({"name": name, "options": {"note": note}}).encode(),
        )
    setup.save()
    outputs = describe(wired()[0])["outputs"]
    assert [(each["offset"], each["muted"], each["controls"][-1]["value"]) for each in outputs] == [
        (-3, True, 37),
        (0, False, None),
    ]
