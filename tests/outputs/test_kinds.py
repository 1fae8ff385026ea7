"""What a user writes after an output's @ reaches its cable."""

import pickle
from dataclasses import replace
from types import SimpleNamespace

import mido
import numpy as np
import pytest
from pythonosc.osc_message import OscMessage
from support.simulated_time import cues
from support.timelines import handed_over

from rtbeat.errors import SettingError
from rtbeat.outputs.kinds import Shared
from rtbeat.outputs.midi_clock.messages import CLOCK, START, STOP
from rtbeat.outputs.osc.presets import read_preset
from rtbeat.outputs.protocol import Cue
from rtbeat.outputs.targets import read_target
from rtbeat.timeline import Beat, LearnedPlace, Levels, TimedEvent, Timeline

SONG = list(cues(handed_over(1 + 0.5 * np.arange(9))))
BEAT = Beat(1.0, 120, 1, 0, 1, 4, "Rosanna", "Chorus 1", 17, 33.5, breakdown=True, phrase=3)
PLACE = LearnedPlace("Rosanna", "Chorus 1", bar=17, song_time=33.5, timecode=3633.5, speed=1.1)
LEARNED = Cue(Timeline(BEAT), "locked", learned=PLACE)
EVENTS = [
    *(TimedEvent(kind, 1) for kind in ("silence", "silence-end", "breakdown", "drop", "song-end")),
    TimedEvent("section", 1, "Bridge"),
    TimedEvent("cue", 1, "/scene", 4),
]


def make(kind, text, **shared):
    """As its process gets it."""
    return pickle.loads(pickle.dumps(read_target(kind, text).make(Shared(**shared))))


def sent_by(output, timed_cues, until, events=()):
    sent = []
    output._port = SimpleNamespace(send=sent.append)
    for now, cue in [*timed_cues, (until, None)]:
        while (due := output.due()) is not None and due < now:
            output.send(due)
        if cue:
            output.follow(cue, now)
    for event in events:
        output.announce(event, until)
    if events:
        output.show_levels(Levels(until, 0.5, 1, 0.25, 0), until)
    return sent


def osc(output, cue=LEARNED):
    messages = map(OscMessage, sent_by(output, [(0.9, cue)], 1.6, EVENTS))
    usual = ("/rtbeat/state", "/rtbeat/beat", "/rtbeat/bar", "/rtbeat/tempo")
    return [(message.address, *message.params) for message in messages if message.address not in usual]


def desk(*messages, options=""):
    preset = read_preset("desk", {"port": 9000, "messages": list(messages)})
    return make("osc-preset", f"desk{options}", own_presets={"desk": preset})


@pytest.mark.parametrize(
    ("options", "starts", "ticks"),
    [
        ("", 1, 192),
        ("@-3,speed=1/2", 1, 96),
        ("@profile=effect", 0, 192),
        ("@profile=effect,transport=on,speed=2", 1, 384),
        ("@transport=off", 0, 192),
    ],
)
def test_a_machine_gets_its_profile_and_its_own_options(options, starts, ticks):
    sent = sent_by(output := make("midi", f"TR-8{options}"), [(0, Cue()), *SONG], 4.995)
    assert (sent.count(START), sent.count(STOP), sent.count(CLOCK)) == (starts, 0, ticks)
    assert output.has_transport == bool(starts)


@pytest.mark.parametrize(("transport", "pulses"), [(True, 4 * 4), (False, 8 * 4)])
def test_sync_pulses_come_as_asked_also_in_a_run_without_a_transport(transport, pulses):
    track = make("sync", "Out@ppq=4,channel=2,polarity=negative", transport=transport)._make_track(8000)
    samples, waiting = np.zeros((499, 80, 2)), list(SONG)
    for number, block in enumerate(samples):
        if waiting and waiting[0][0] <= number / 100:
            track.follow(waiting.pop(0)[1], 0)
        track.render(block, number / 100)
    assert list(np.sum(np.diff(samples.reshape(-1, 2), axis=0) < 0, axis=0)) == [0, pulses]


def test_the_click_gets_its_channel_and_volume():
    track, block = make("click", "Out@channel=2,volume=-20")._make_track(48_000), np.zeros((9600, 2))
    track.follow(LEARNED, 0)
    track.render(block, 0.9)
    assert list(block.max(axis=0)) == pytest.approx([0, 0.049], abs=0.001)


@pytest.mark.parametrize(
    ("kind", "text", "cure"),
    [
        ("midi", "TR-8@profile=loper", "choose one of pattern, song, looper"),
        ("midi", "TR-8@transport=on", "with --transport off"),
        ("sync", "Out@reset=1", "give each its own"),
        ("mtc", "Desk@fps=50", "choose one of 24, 25, 29.97, 30"),
    ],
)
def test_an_option_that_cannot_work_is_refused_with_its_cure(kind, text, cure):
    with pytest.raises(SettingError, match=cure):
        make(kind, text, transport=False)


def test_time_code_runs_from_the_learned_place_at_the_bands_speed_and_stops_when_that_is_lost():
    lost = replace(LEARNED, learned=LearnedPlace("Rosanna"))
    output = make("mtc", "Desk@fps=30")
    full, *quarters = map(mido.Message.from_bytes, sent_by(output, [(1, LEARNED), (2, lost)], 3))
    assert full.data[4:] == (3 << 5 | 1, 0, 33, 16)
    assert len(quarters) == pytest.approx(4 * 30 * 1.1, abs=5)
    assert "waits" in output.note


def test_a_plain_osc_output_gets_nothing_for_lights_unless_it_asks():
    output = make("osc", "127.0.0.1:9000")
    assert osc(output) == [
        ("/rtbeat/place", "Rosanna", "Chorus 1", 17, 33.5),
        ("/rtbeat/section", "Bridge"),
        ("/scene", 4),
    ]
    assert not (output.takes_levels or output.takes_sections)


def test_an_osc_output_that_asks_gets_levels_silence_drops_and_phrases():
    levels, lights = (make("osc", f"127.0.0.1:9000@{name}=on,cues=off") for name in ("levels", "lights"))
    section, cue = ("/rtbeat/section", "Bridge"), Cue(Timeline(BEAT), "locked")
    assert osc(levels, cue) == [section, ("/rtbeat/levels", 0.5, 1, 0.25, 0)]
    assert osc(lights, cue) == [
        *[("/rtbeat/phrase-bar", 3), ("/rtbeat/silence", 1), ("/rtbeat/silence", 0)],
        *[("/rtbeat/breakdown", 1), ("/rtbeat/drop", 1), section],
    ]
    assert [(each.takes_levels, each.takes_sections) for each in (levels, lights)] == [(1, 0), (1, 1)]


def test_a_preset_can_send_what_is_known_of_the_song_and_the_sound():
    output = desk(
        {
            "on": "bar",
            "address": "/at/{bar}",
            "values": ["{title}", "{song-time}", "{phrase}", "{breakdown}"],
        },
        {"on": "drop", "address": "/strobe", "values": ["{breakdown}"]},
        {"on": "section", "address": "/cmd", "values": ["Go {section}"]},
        {"on": "levels", "address": "/dimmer", "values": ["{overall}"], "range": [0, 2]},
        options="@cues=on",
    )
    assert osc(output) == [
        ("/at/17", "Rosanna", 33.5, 3, 1),
        *[("/strobe", 0), ("/cmd", "Go Bridge"), ("/scene", 4), ("/dimmer", 0.25)],
    ]


@pytest.mark.parametrize(
    ("on", "value", "takes"),
    [
        ("beat", "{bpm}", (0, 0)),
        ("beat", "{bass}", (1, 0)),
        ("silence", 1, (1, 0)),
        ("bar", "{phrase}", (0, 1)),
    ],
)
def test_a_preset_asks_only_for_the_analysis_that_it_uses(on, value, takes):
    output = desk({"on": on, "address": "/x", "values": [value]})
    assert (output.takes_levels, output.takes_sections) == takes
    assert ("/scene", 4) not in osc(output)


def test_a_title_cannot_be_part_of_an_address():
    with pytest.raises(SettingError, match="put it in `values`"):
        desk({"on": "bar", "address": "/song/{title}"})
