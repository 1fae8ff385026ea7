from dataclasses import replace

import pytest

from rtbeat import RtbeatError
from rtbeat.cli.main import parse_command
from rtbeat.outputs.targets import Target

SETTINGS = """\
version = 1
engine = "comb"
bpm-range = [60, 180]
lead = 80
model = false
offset = -12.5
osc = ["127.0.0.1:9000", "127.0.0.1:9001@-20"]
midi = "-TR 8"
web = true
input = "Scarlett"
"""
FLAGS = [
    *("--engine=comb", "--bpm-range", "60", "180", "--lead=80", "--no-model", "--offset=-12.5", "--web"),
    *("--osc=127.0.0.1:9000", "--osc=127.0.0.1:9001@-20", "--midi=-TR 8", "--input=Scarlett"),
]


@pytest.fixture
def write(config_path):
    config_path.parent.mkdir()
    return config_path.write_text


def options_of(*argv):
    return parse_command(argv).options


def settings_of(*argv):
    return replace(options_of(*argv), config=None, typed=None)


def test_the_file_says_what_the_flags_say(write):
    write(SETTINGS)
    assert settings_of("listen") == settings_of("listen", "--no-config", *FLAGS)
    assert settings_of("listen") != settings_of("listen", "--no-config")


def test_flags_override_the_file_even_with_the_default_value(write):
    write(SETTINGS)
    options = options_of("listen", "--offset", "0", "--osc=127.0.0.1:7000", "--model")
    assert options.outputs == (Target("midi", "-TR 8"), Target("osc", "127.0.0.1:7000"))
    assert (options.offset, options.tracker.model, options.tracker.lead) == (0, True, 0.08)


def test_a_command_can_tell_its_typed_flags_from_the_files(write):
    write(SETTINGS)
    assert parse_command(["replay", "song.wav", "--realtime", "--offset=3"]).options.typed == {"offset"}


def test_each_command_takes_the_keys_that_concern_it(write):
    write(SETTINGS)
    assert settings_of("replay", "song.wav").tracker.engine == "comb"
    assert settings_of("replay", "song.wav").input is None
    assert settings_of("latency", "loopback").input == "Scarlett"


def test_another_file_replaces_the_usual_one(write, tmp_path):
    write(SETTINGS)
    (tmp_path / "gig.toml").write_text("meter = 3")
    args = parse_command(["demo", "--config", str(tmp_path / "gig.toml")])
    assert (args.options.tracker.meter, args.options.tracker.engine) == (3, "filter")


def test_a_named_file_must_exist_unless_it_is_about_to_be_made(tmp_path):
    option = f"--config={tmp_path / 'gig.toml'}"
    with pytest.raises(RtbeatError, match=r"gig\.toml does not exist"):
        parse_command(["listen", option])
    assert (
        parse_command(["latency", "loopback", "--save", option]).options.config.path == tmp_path / "gig.toml"
    )


@pytest.mark.parametrize(
    ("line", "complaint"),
    [
        ("ofset = 3", "did you mean offset"),
        ("BPM_Range = [60, 90]", "did you mean bpm-range"),
        ("volume = 11", "the keys are the flags"),
        ("help = true", "not a setting"),
        ("[control]\ntap = 'cc 64'", "did you mean controls"),
        ("[midi]\nport = 'TR-8'", "what --midi takes"),
        ("engine = 'magic'", "filter.*comb.*plp"),
        ("offset = 5000", "-300 to 1000 ms"),
        ("offset = [1, 2]", "give one value"),
        ("offset = true", "what --offset takes"),
        ("osc = [\n  '127.0.0.1:99999',\n]", "1 to 65535"),
        ("bpm-range = 120", "list of 2 values"),
        ("bpm-range = [10, 100]", "30 to 300"),
        ("lead = 400", "0 to 300 ms"),
        ("coast = 'long'", "coast.*'long'"),
        ("meter = 12", "2 to 7"),
        ("published = true", "published parameters"),
        ("web = 'yes'", "true or false"),
    ],
)
def test_an_unknown_key_or_a_bad_value_is_named_with_its_line(write, line, complaint):
    write(f"# offset = 3, meter = 3\nmidi-raw = [\n  'a',\n]\n{line}\nfollow = 'tight'\n")
    with pytest.raises(RtbeatError, match=rf"config\.toml, line 5: .*{complaint}"):
        parse_command(["replay", "song.wav"])
